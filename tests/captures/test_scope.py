import io
from pathlib import Path

import numpy as np
import pytest

from bus_traffic import I2c, Serial, found
from ledtwin.conformance import check, decode
from scope_files import csv, rows, waveforms

FIELD = Path(__file__).parents[1] / "field"
BUS = I2c().write(0x05, 0x80)
TIMES, VOLTS = waveforms(BUS, step_ns=100)
SCL, SDA = VOLTS.values()
ROWS = rows(TIMES - 2e-5, SCL, SDA)
COUNTED = "".join(f"{n},{a:.2e},{b:.2e},\n" for n, (a, b) in enumerate(zip(SCL, SDA, strict=True)))
SIGLENT = (
    "Record Length,Analog:900\nSample Interval,CH1:1.0E-07,CH3:1.0E-07\nVertical Scale,CH1:1.0,CH3:1.0\n"
)


def traffic(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return [(item.read, list(item.data)) for item in decode(io.BytesIO(content), "bd65b60", **options)]


@pytest.mark.parametrize(
    ("name", "scl", "sda"), [("scope-rigol.csv", "CH1", "CH2"), ("scope-keysight.csv", "1", "2")]
)
def test_the_field_files(name, scl, sda):
    content = (FIELD / name).read_bytes()
    assert traffic(content) == [(False, [0x05, 0x80]), (False, [0x0E, 0x01]), (False, [0x05]), (True, [0x80])]
    report = check(FIELD / name, "bd65b60", from_reset=True, strict=True)
    assert (report.signals, report.passed) == ({"scl": scl, "sda": sda}, True)
    assert report.format == "oscilloscope CSV with a resolution of 250 ns"
    assert (
        f"scl ({scl}) switches between 0.04 V and 3.32 V; "
        "the thresholds, 1.35 V falling and 2.01 V rising, are taken from these levels"
    ) in report.notes


HEADINGS = {
    "rigol counted": (f"X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-2e-05,1.0e-07,\n{COUNTED}", "CH2"),
    "rigol seconds": (f"X,CH1,CH2,\nSecond,Volt,Volt,\n{ROWS}", "CH2"),
    "rigol without X": (f",CH2,CH4\nSecond,Volt,Volt\n{ROWS}", "CH4"),
    "rigol unit in name": (f"X,CH 1 (V),CH 2 (V)\n{ROWS}", "CH 2"),
    "rigol screen": (f"Time(s),CH1V,CH2V\n{ROWS}", "CH2"),
    "rigol memory": ("CH1V,CH4V,t0 =-2.000000e-05, tInc = 1.000000e-07,\n" + rows(SCL, SDA, end=",,"), "CH4"),
    "rigol memory, units": ("CH1(V),CH2(V),t0 = -2e-05s, tInc = 1e-07s\n" + rows(SCL, SDA), "CH2"),
    "siglent": (f"{SIGLENT}Horizontal Units,s\nSource,CH1,CH3\nSecond,Value,Value\n{ROWS}", "CH3"),
    "siglent without source": (f"{SIGLENT}Second,Volt,Volt\n{ROWS}", "CH3"),
    "siglent with settings beside": (
        "Record Length,900,,Source,CH1,CH2\nSample Interval,CH1:1e-07 CH2:1e-07,,Second,Volt,Volt\n"
        + "Vertical Unit,CH1:V CH2:V,,"
        + ROWS.replace("\n", "\n,,,").removesuffix(",,,"),
        "CH2",
    ),
    "ac coupled": ("Time [s],A,B\n" + rows(TIMES - 2e-5, SCL - 2.9, SDA - 2.6), "B"),
    "keysight with a gap": (f"x-axis,1,2\nsecond,Volt,Volt\n-2.01E-05,,\n{ROWS}", "2"),
    "keysight, a channel off": (
        f"x-axis,1,2,3\nsecond,Volt,Volt,Volt\n{ROWS.replace(chr(10), ',' + chr(10))}",
        "2",
    ),
    "saleae": (f"Time [s],Channel 0,Channel 1\n{ROWS}", "Channel 1"),
    "saleae 1": (f"Time [s], SCL-Analog, SDA-Analog\n{ROWS.replace(',', ', ')}", "SDA"),
    "saleae mso": ("Trigger [s],Time [s],A,B\n" + rows(0 * TIMES, TIMES - 2e-5, SCL, SDA), "B"),
    "a remark": (f"Time [s],A,B,Remarks\n{ROWS.replace(chr(10), ',checked' + chr(10), 1)}", "B"),
    "tektronix": (f"Model,MSO2024\nFirmware Version,1.5\n\nLabel,,\nTIME,CH1,CH2\n{ROWS}", "CH2"),
    "other units": ("Time,A,B\n(us),(V),(mV)\n\n" + rows(TIMES * 1e6 - 20, SCL, SDA * 1e3), "B"),
    "semicolons": (f"x-axis,1,2\nsecond,Volt,Volt\n{ROWS}".replace(",", ";").replace(".", ","), "2"),
}


@pytest.mark.parametrize("name", HEADINGS)
def test_each_heading(read, name):
    content, sda = HEADINGS[name]
    capture = read(content)
    assert (capture.found["sda"], capture.resolution_ns) == (sda, 100)
    assert [row for row in capture.rows if "x" not in row[1]][1] == (-18_000, "10")
    assert traffic(content) == [(False, [0x05, 0x80])]


@pytest.mark.parametrize(
    "shape",
    [
        {"high": 1.8},
        {"high": 5.0, "noise": 0.2},
        {"rise_ns": 900, "fall_ns": 200, "noise": 0.08, "step_ns": 10},
        {"low": -0.2, "high": 3.0},
        {"low": 0.0, "high": 0.33, "noise": 0.005},
    ],
    ids=["1.8 V", "noise", "slow and noisy", "offset", "wrong probe factor"],
)
def test_thresholds_follow_the_signal(shape):
    content = csv(*waveforms(BUS, **shape))
    assert traffic(content) == [(False, [0x05, 0x80])]
    assert found(check(io.BytesIO(content), "bd65b60")) <= {"t-hd-dat."}


def test_overshoot_does_not_move_the_thresholds():
    spiked = SCL.copy()
    spiked[np.flatnonzero(np.diff(SCL) > 2) + 1] = 8.0
    assert traffic(csv(TIMES, {"scl": spiked, "sda": SDA})) == [(False, [0x05, 0x80])]


@pytest.mark.parametrize(("volts", "level"), [(0.0, "0"), (3.3, "1")])
def test_noise_on_a_steady_pin_makes_no_edges(read, volts, level):
    noise = np.random.default_rng(2).normal(volts, 0.15, len(TIMES))
    capture = read(csv(TIMES, {"scl": SCL, "sda": noise}))
    assert {levels[1] for _, levels in capture.rows} == {level}
    assert capture.notes[-1].endswith(f"which is taken as {'high' if volts else 'low'}")


def test_a_sample_rate_makes_the_times_no_finer(read):
    assert read(csv(TIMES, VOLTS), sample_rate=1e9).resolution_ns == 100


def test_the_serial_bus_is_found():
    times, volts = waveforms(Serial().words(0x0000, 0x6FFF), high=5.0)
    content = csv(times, {"CH1": volts["latch"], "CH2": volts["sclk"], "CH3": volts["serin"]})
    assert [item.words for item in decode(io.BytesIO(content), "bd18377")] == [[0x0000], [0x6FFF]]


def test_times_with_too_few_digits_are_spread_evenly(read):
    coarse = [float(f"{time:.2e}") for time in TIMES + 1e-4]
    assert read("x-axis,1,2\nsecond,Volt,Volt\n" + rows(coarse, SCL, SDA)).resolution_ns == pytest.approx(
        100, 0.01
    )


def test_the_longest_step_at_an_edge_is_the_resolution(read):
    content = "Time [us],scl,sda\n0,3.3,3.3\n1000,3.3,3.3\n1002,3.3,0.1\n1003,0.1,0.1\n2000,0.1,0.1\n"
    assert read(content).resolution_ns == 2_000


def test_a_cut_last_line_is_left_out(read):
    assert read(f"Time(s),scl (V),sda (V)\n{ROWS}1.0e-03,3.2").notes[0].endswith("cut short and was left out")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("X,1,2\nSecond,Volt,Volt\n", "input: the capture has no samples"),
        ("X,1,2\nSecond,Volt,Volt\n0,1,2\n1,1,oops\n", "input:4: 'oops' under '2' is not a voltage"),
        ("X,1,2\nSecond,Volt,Volt\n0,1,2\nsoon,1,2\n", "input:4: 'soon' is not a time"),
        ("X,1,2\nSecond,Volt,Volt\n0,1,2\n1,1,2\n0,1,2\n", "input:5: time runs backwards, to '0'"),
        ("X,1,2\nSecond,Volt,Volt\n0,1,2\n1e300,1,2\n", "input: the time is past the limit"),
        ("X,1,2\nSequence,Volt,Volt\n0,1,2\n1,1,2\n", "input: the file does not state its sample rate"),
        ("X,1,Start,Increment\nSequence,Volt,0,0\n0,1\n", "input:2: the time from one sample to the next"),
    ],
)
def test_refusals(refusal, content, message):
    assert refusal(content).startswith(message)


@pytest.mark.parametrize("settings", ["", "Revision:,0,0\nXInc:,1e-07,1e-07\nData:\n"])
def test_rows_without_a_heading_are_refused_with_one_that_works(refusal, settings):
    heading = refusal(settings + ROWS).split("`")[1]
    assert traffic(f"{settings}{heading}\n{ROWS}") == [(False, [0x05, 0x80])]
