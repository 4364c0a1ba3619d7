"""`--vio`: the datasheets' thresholds and ratings, on an oscilloscope's file."""

import base64
import io
import json
import re
import zlib
from pathlib import Path

import numpy as np
import pytest

from bus_traffic import I2c, Serial, Wires, found
from command import ledtwin
from ledtwin import LedtwinError
from ledtwin.conformance import check
from scope_files import csv, waveforms

RIGOL = Path(__file__).parents[1] / "field" / "scope-rigol.csv"
WRITES = I2c().write(0x05, 0x80).write(0x0E, 0x01)
WORDS = Serial().words(0x0000, 0x6FFF)


def checked(times, volts, chip="bd65b60", **options):
    return check(io.BytesIO(csv(times, volts)), chip, **options)


def message(report, rule):
    return next(finding.message for finding in report.findings if finding.rule == rule)


@pytest.mark.parametrize("vio", ["3.3", "3V3"])
def test_a_sound_bus_passes_by_the_datasheets_thresholds(vio):
    result = ledtwin("check", RIGOL, "--chip", "bd65b60", "--vio", vio, "--strict")
    assert result.returncode == 0
    assert "the thresholds, 0.82 V falling and 2.47 V rising, are the datasheet's" in result.stdout


@pytest.mark.parametrize(
    ("chip", "wires", "vio", "shape", "rule", "text"),
    [
        (
            "bd65b60",
            WRITES,
            3.3,
            {"high": 1.8},
            "input-level",
            "SCL rises only to 1.80 V, but a high is at least 2.47",
        ),
        ("bd65b60", WRITES, 1.8, {"low": 0.6, "high": 1.8}, "input-level", "SCL falls only to 0.60 V"),
        (
            "bd65b60",
            WRITES,
            3.3,
            {"high": 5.0},
            "input-rating",
            "SCL rests at 5.00 V; the pin takes -0.3 to 3.6 V",
        ),
        (
            "bd65b60",
            WRITES,
            5.0,
            {"high": 5.0},
            "input-rating",
            "VIO is 5 V, but the chip is made for 1.65 to 3.3 V",
        ),
        (
            "bd18377",
            WORDS,
            5.0,
            {"high": 1.8},
            "input-level",
            "CLK rises only to 1.80 V, but a high is at least 2.25",
        ),
        (
            "bd18377",
            WORDS,
            3.3,
            {"high": 5.0},
            "input-rating",
            "CLK rests at 5.00 V; the pin takes -0.3 to 3.3 V",
        ),
        (
            "bd6592",
            Wires(rstb=0).after(5_000, rstb=1),
            1.8,
            {"high": 1.8},
            "input-level",
            "RSTB rises only to 1.80 V",
        ),
        (
            "bd6150",
            Wires(pwmdrv=0).after(5_000, pwmdrv=1),
            12,
            {"high": 12},
            "input-rating",
            "PWMDRV rests at 12.00 V",
        ),
    ],
)
def test_a_level_outside_the_datasheet(chip, wires, vio, shape, rule, text):
    times, volts = waveforms(wires, noise=0.002, **shape)
    report = checked(times, volts, chip, vio=vio)
    assert found(report) - found(checked(times, volts, chip)) == {rule}
    assert any(finding.message.startswith(text) for finding in report.findings)
    assert not report.passed


@pytest.mark.parametrize(
    ("chip", "wires", "vio", "high"),
    [("bd65b60", WRITES, 1.8, 1.8), ("bd18377", WORDS, 5.0, 3.3), ("bd18377", WORDS, 3.3, 3.38)],
)
def test_legal_levels_with_noise_and_slopes(chip, wires, vio, high):
    report = checked(
        *waveforms(wires, high=high, noise=0.05, rise_ns=100, fall_ns=50, step_ns=10), chip, vio=vio
    )
    assert not [rule for rule in found(report) if not rule.endswith(".")]


def test_a_weak_acknowledge_leads_the_findings():
    times, volts = waveforms(I2c().write(0x05, 0x80))
    # The acknowledge of 05h is a low pulse of its own on SDA, since a 1 comes before it and after it.
    volts["sda"][(times > 53e-6) & (times < 58e-6) & (volts["sda"] < 1)] = 1.1
    report = checked(times, volts, vio=3.3)
    assert report.findings[0].message.startswith(
        "in a pulse, SDA falls only to 1.10 V, but a low is at most 0.82"
    )
    assert [(f.rule, f.follows_from) for f in report.findings[1:]] == [("not-acknowledged", "input-level")]
    assert checked(times, volts).passed


def test_overshoot_is_a_warning_that_counts_each_peak():
    times, volts = waveforms(WRITES)
    rises = np.flatnonzero(np.diff(volts["scl"]) > 2) + 1
    volts["scl"][rises] = 4.5
    (finding,) = checked(times, volts, vio=3.3).findings
    assert (finding.rule, finding.severity, finding.count) == ("input-overshoot", "warning", len(rises))
    assert finding.message.startswith("SCL overshoots to 4.50 V")


@pytest.mark.parametrize(
    ("timing", "rule", "text"),
    [
        # A ramp of 800 ns is at 25 % after 200 ns and at 75 % after 600 ns. One of 400 ns takes half of that.
        ({"high": 1_000, "low": 2_000}, "t-high", "SCL is high for 500 ns"),
        ({"high": 2_000, "low": 1_300, "hold": 400}, "t-low", "SCL is low for 1.2 µs"),
    ],
)
def test_times_are_measured_between_the_thresholds(timing, rule, text):
    bus = I2c(**{"hold": 500, "su_sto": 2_000} | timing).write(0x05, 0x80)
    times, volts = waveforms(bus, low=0.0, rise_ns=800, fall_ns=400, noise=0, step_ns=10)
    assert rule not in found(checked(times, volts))
    assert message(checked(times, volts, vio=3.3), rule).startswith(text)


def test_a_pulse_across_two_blocks_of_samples_is_seen():
    volts = np.full(300_000, 3.3)
    volts[220_000:] = 0.0
    volts[65_000:132_000] = 2.0
    volts[65_100] = 1.2
    report = checked(np.arange(len(volts)) * 1e-7, {"pwmpow": volts}, "bd6150", vio=3.3)
    assert message(report, "input-level").startswith("in a pulse, PWMPOW falls only to 1.20 V")


def test_vio_says_that_it_cannot_help_a_digital_capture():
    assert "--vio has no effect, since the file holds no voltages" in WRITES.report("bd65b60", vio=3.3).notes


@pytest.mark.parametrize("vio", [0, -3.3, 3300, float("nan")])
def test_an_impossible_vio(vio):
    with pytest.raises(LedtwinError, match="expected the logic supply in volts"):
        check(RIGOL, "bd65b60", vio=vio)


def test_the_page_has_the_traces(tmp_path):
    check(RIGOL, "bd65b60", vio=3.3, html=tmp_path / "page.html")
    packed = re.search(r'id="data"[^>]*>([^<]*)', (tmp_path / "page.html").read_text(encoding="utf-8"))[1]
    scl, sda = json.loads(zlib.decompress(base64.b64decode(packed)))["traces"]
    assert (scl["port"], sda["port"], scl["thresholds"]) == ("scl", "sda", [82, 247])
    assert (scl["steps"][:3], scl["lows"][:3], len(scl["lows"])) == ([0, 250, 250], [328, 332, 328], 1498)
