"""The logs in `tests/field`, through `check`: each is read or is refused with a step that works."""

import io
import random
from pathlib import Path

import pytest

from ledtwin import LedtwinError
from ledtwin.captures import CaptureError
from ledtwin.captures.pins import Wanted
from ledtwin.conformance import check

FIELD = Path(__file__).parents[1] / "field"
I2C = "w64:0580 w64:0e01 w64:05 r64:80"
I2C_LOGS = {
    "saleae-own-i2c.csv": I2C,
    "kingst-i2c.csv": I2C,
    "sigrok-annotations.txt": I2C,
    "pulseview-annotations.txt": "w64:05",
    "dsview-decoded-i2c.csv": "w64:0580",
    "ftrace-regmap.txt": I2C,
    "terminal-root-prompt.txt": I2C,
}
SPI_LOGS = ["saleae-own-spi.csv", "ftrace-spi.txt"]


@pytest.mark.parametrize("name", I2C_LOGS)
def test_an_i2c_log(read, wire, name):
    assert " ".join(wire(read((FIELD / name).read_bytes()).records)) == I2C_LOGS[name]
    assert check(FIELD / name, chip="bd65b60", from_reset=True).passed


@pytest.mark.parametrize("name", SPI_LOGS)
def test_an_spi_log(read, name):
    frames = read((FIELD / name).read_bytes(), pins=[Wanted("sclk")]).records
    assert [(frame.clocks, frame.mosi, frame.cut_end) for frame in frames] == [
        (16, 0x0000, False),
        (16, 0x6FFF, False),
    ]
    assert check(FIELD / name, chip="bd18377", from_reset=True).passed


@pytest.mark.parametrize(
    ("name", "tool", "step"),
    [
        ("dsview.dsl", "DSView", "as VCD"),
        ("beagle.csv", "Beagle", "i2ctransfer"),
        ("bus-pirate.txt", "Bus Pirate", "i2ctransfer"),
        ("zephyr.log", "Zephyr", "i2ctransfer"),
        ("dmesg-i2c.log", "dmesg", "events/i2c"),
        ("strace.log", "strace", "ledtwin exec"),
        ("waveforms-raw.csv", "WaveForms", "Acquisition"),
        ("logic1-all-analyzers.csv", "Logic 1", "Export as text/csv file"),
        ("script-function.sh", "function", "ledtwin exec"),
    ],
)
def test_a_format_that_is_not_read_names_a_step(refusal, name, tool, step):
    what, _, advice = refusal((FIELD / name).read_bytes()).partition(";")
    assert (tool in what, step in advice) == (True, True)


@pytest.mark.parametrize(
    ("content", "tool"),
    [
        ('execve("/usr/sbin/i2cset", ["i2cset", "-y", "1"], 0x7ffc /* 20 vars */) = 0', "strace"),
        ("[pid  412] 10:00:01.5 ioctl(3, I2C_SLAVE, 0x64) = 0", "strace"),
        ("[00:00:01.000,000] <dbg> i2c: i2c_dump_msgs_rw: I2C msg: i2c@4000, addr=64", "Zephyr"),
        ("SPI>[0x6f 0xff]\n/CS ENABLED", "Bus Pirate"),
        ("#!/bin/sh\ngpioset 0 4=1", "calls none of i2cset"),
        ("  0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef\n00: 00 01", "i2cdump"),
        ("spi mode: 0x0\nTX | 6F FF __", "spidev_test"),
        ("Time [s],Value,Parity Error,Framing Error\n0.1,0x55,,", "serial port"),
        ("Time [s],MOSI,MISO\n0.1,0x6F,0x00", "numbers in hexadecimal"),
        ("=> i2c mw 0x64 5 80", "U-Boot"),
        ("#!/usr/bin/env python3\nprint(1)", "Python"),
        ("Dec 19 10:00:00 pi kernel: i2c i2c-1: master_xfer[0] W, addr=0x64, len=2", "dmesg"),
    ],
)
def test_other_spellings_of_those_formats(refusal, content, tool):
    assert tool in refusal(f"{content}\n").partition(";")[0]


def test_the_call_that_a_refusal_suggests_is_read(read, refusal, wire):
    example = refusal((FIELD / "beagle.csv").read_bytes()).split("`")[1]
    assert wire(read(f"{example}\n").records) == ["w64:0580"]


@pytest.mark.parametrize(
    ("name", "chip", "holds"),
    [("ftrace-spi.txt", "bd65b60", "shift-register"), ("ftrace-regmap.txt", "bd18377", "I2C")],
)
def test_a_log_for_another_chip_is_described_truly(name, chip, holds):
    with pytest.raises(LedtwinError, match=f"holds {holds} traffic"):
        check(FIELD / name, chip=chip)


@pytest.mark.parametrize(("mode", "errors"), [(0, []), (1, ["spi-mode"]), (2, ["spi-mode"]), (3, [])])
def test_the_spi_mode_that_a_trace_states(mode, errors):
    setup = f"app-65 [000] ..... 9.000000: spi_setup: spi0.0 setup mode {mode}, 8 bits/w, 1000 Hz max --> 0\n"
    report = check(io.BytesIO(setup.encode() + (FIELD / "ftrace-spi.txt").read_bytes()), chip="bd18377")
    assert [finding.rule for finding in report.findings if finding.severity == "error"] == errors


def test_a_dump_is_judged_but_not_for_the_registers_that_the_chip_lacks():
    text = (FIELD / "terminal-i2cdump.txt").read_bytes()
    assert check(io.BytesIO(text), chip="bd65b60", strict=True).passed
    wrong = check(io.BytesIO(text.replace(b"05 00 80", b"05 00 ff")), chip="bd65b60")
    assert [finding.rule for finding in wrong.findings] == ["read-mismatch"]


def test_two_spi_devices_need_a_choice():
    text = (FIELD / "ftrace-spi.txt").read_text()
    both = (
        text + text.replace("spi0.0", "spi0.1").replace(" 10.", " 11.").replace("6f-ff", "ff-6f")
    ).encode()
    with pytest.raises(LedtwinError, match=r"on bus spi0\.0 and on bus spi0\.1; choose one with --bus"):
        check(io.BytesIO(both), chip="bd18377")
    with pytest.raises(LedtwinError, match=r"--bus 0: the log has only spi0\.0, spi0\.1"):
        check(io.BytesIO(both), chip="bd18377", bus="0")
    assert check(io.BytesIO(both), chip="bd18377", bus="spi0.0", from_reset=True).passed


@pytest.mark.parametrize("name", [*I2C_LOGS, *SPI_LOGS])
def test_a_log_that_is_cut_anywhere_raises_no_alarm(name):
    content, chip = (FIELD / name).read_bytes(), "bd18377" if name in SPI_LOGS else "bd65b60"
    judged = 0
    for length in random.Random(name).sample(range(1, len(content)), 60):
        try:
            report = check(io.BytesIO(content[:length]), chip=chip, from_reset=True)
        except LedtwinError:
            continue
        judged += 1
        assert report.verdict != "FAILED", content[:length]
    assert judged


@pytest.mark.parametrize("name", [*I2C_LOGS, *SPI_LOGS, "terminal-i2cdump.txt"])
def test_a_damaged_log_gives_records_in_order_or_a_capture_error(read, damaged, name):
    chance, outcomes = random.Random(name), set()
    for _ in range(100):
        try:
            capture = read(damaged(chance, (FIELD / name).read_bytes()))
        except CaptureError:
            continue
        times = [record.time_ns for record in getattr(capture, "records", ()) if record.time_ns is not None]
        outcomes.add(times == sorted(times))
    assert outcomes == {True}
