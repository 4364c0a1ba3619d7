import io
from pathlib import Path

import pytest

from ledtwin.conformance import check, decode

FIELD = Path(__file__).parents[1] / "field"
FILES = ["vivado-ila.vcd", "vivado-ila.csv"]
HEADING = "Sample in Buffer,Sample in Window,TRIGGER,"


@pytest.mark.parametrize("name", FILES)
def test_read_with_a_rate(name):
    items = list(decode(FIELD / name, "bd65b60", sample_rate=4e6))
    assert [item.data for item in items] == [[0x05, 0x80], [0x0E, 0x01], [0x05], [0x80]]
    assert items[0].time_ns == 20_000
    assert check(FIELD / name, "bd65b60", sample_rate=4e6, from_reset=True, strict=True).passed


@pytest.mark.parametrize("name", FILES)
def test_refused_without_a_rate(refusal, name):
    assert refusal((FIELD / name).read_bytes()) == (
        "input: Vivado's ILA counts samples, not time; give the frequency of its clock with --sample-rate"
    )


def test_a_slash_parts_scopes():
    content = (
        (FIELD / "vivado-ila.vcd").read_bytes().replace(b" s", b" top_i/iic/s").replace(b"$top_i/iic/", b"$")
    )
    report = check(io.BytesIO(content), "bd65b60", sample_rate=4e6, signals={"sda": "iic/sda"})
    assert report.signals == {"scl": "dut.top_i/iic/scl", "sda": "dut.top_i/iic/sda"}


@pytest.mark.parametrize(
    ("radix", "cells"),
    [
        ("HEX", ["12", "10", "02"]),
        ("BINARY", ["10010", "10000", "00010"]),
        ("OCTAL", ["22", "20", "02"]),
        ("UNSIGNED", ["18", "16", "2"]),
        ("SIGNED", ["-14", "-16", "2"]),
        (None, ["12", "10", "02"]),
    ],
)
def test_bits_of_a_probe_in_each_radix(read, radix, cells):
    lines = [f"{HEADING}u/pins[4:0]"] + [f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,{radix}"] * bool(radix)
    lines += [f"{number},{number},0,{cell}" for number, cell in enumerate(cells)]
    capture = read("\n".join(lines), sample_rate=1e8, mapping={"scl": "pins[4]", "sda": "pins[1]"})
    assert capture.rows == [(0, "11"), (10, "10"), (20, "01")]


def test_a_gap_is_unknown(read):
    content = f"{HEADING}GAP,scl,sda\n0,0,0,0,1,1\n1,1,0,1,X,X\n"
    assert read(content, sample_rate=1e8).rows == [(0, "11"), (10, "xx")]


def test_several_windows_are_refused(refusal):
    table = f"{HEADING}scl,sda\n0,0,1,1,1\n1,1,0,1,1\n2,0,1,1,0\n"
    assert refusal(table, sample_rate=1e8).startswith("input:4: the ILA captured several windows")
    dump = (FIELD / "vivado-ila.vcd").read_text().replace("#86\n", "#86\n0%\n")
    assert refusal(dump, sample_rate=1e8).startswith("input: the ILA captured several windows")


def test_a_probe_shown_as_text_is_refused(refusal):
    content = f"{HEADING}scl,sda\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,ENUM\n0,0,0,1,IDLE\n"
    assert refusal(content, sample_rate=1e8).startswith("input:3: 'IDLE' for 'sda' is no number")
