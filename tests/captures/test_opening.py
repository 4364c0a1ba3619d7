"""What holds for every format: detection, encodings, sources, progress, and damage."""

import gzip
import io
import os
import random
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import capture_files
from ledtwin import LedtwinError
from ledtwin.captures import CaptureError
from ledtwin.captures.opening import open_capture
from ledtwin.captures.pins import Wanted

LOGS = Path(__file__).parents[2] / "examples" / "logs"
PINS = [Wanted("scl"), Wanted("sda")]
EDGES = [(0, {"SCL": 1, "SDA": 1}), (1000, {"SDA": 0}), (3000, {"SCL": 0}), (12_000, {"SCL": 1, "SDA": 1})]
TEXTS = {
    "VCD": capture_files.vcd(EDGES).decode(),
    "Saleae digital CSV": capture_files.saleae_csv(EDGES).decode(),
    "sigrok CSV": capture_files.sigrok_csv(EDGES, rate=1_000_000).decode(),
    "Saleae I2C table": (
        'name,type,start_time,duration,"ack","address","read","data"\n"I2C","start",0.1,4e-08,,,,\n'
        '"I2C","address",0.2,8e-05,true,0x64,false,\n"I2C","data",0.3,8e-05,true,,,0x0e\n'
        '"I2C","stop",0.4,4e-08,,,,\n'
    ),
    "Saleae SPI table": (
        'name,type,start_time,duration,"mosi","miso"\n"SPI","enable",0.1,4e-08,,\n'
        '"SPI","result",0.2,8e-06,0x6FFF,0x0012\n"SPI","disable",0.3,4e-08,,\n'
    ),
    "ftrace": (LOGS / "bd65b60-select-while-on.ftrace").read_text(),
    "i2c-tools script": (LOGS / "bd65b60-probe-good.sh").read_text(),
    "word list": (LOGS / "bd18377-start-up.txt").read_text(),
}
VARIANTS = {
    "swapped-bytes mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CR": lambda text: text.replace("\n", "\r"),
    "upper case": str.upper,
    "lower case": str.lower,
    "blank rows and padding": lambda text: "\n" + text.replace("\n", " \n\n  "),
    "no last line end": str.rstrip,
    "Ctrl-Z": lambda text: text + "\x1a",
    "colours": lambda text: "\x1b[32m" + text.replace("\n", "\x1b[0m\n"),
}


def content_of(capture):
    """The rows or records, apart from the lines they stand on and the case of the bus's name."""
    if hasattr(capture, "rows"):
        return capture.rows, capture.resolution_ns
    return [
        replace(record, line=0, bus=None, messages=[replace(part, line=0) for part in record.messages])
        if hasattr(record, "messages")
        else replace(record, line=0)
        for record in capture.records
    ]


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_reads_as_the_clean_file(read, name, variant):
    capture = read(VARIANTS[variant](TEXTS[name]))
    assert (capture.format, capture.notes) == (name, [])
    assert content_of(capture) == content_of(read(TEXTS[name]))


@pytest.mark.parametrize("name", [name for name in TEXTS if name != "i2c-tools script"])
def test_a_title_in_a_code_page_is_noted(read, name):
    capture = read(f"Prüfstand 3, Montag\n\n{TEXTS[name]}".encode("cp1252"))
    assert content_of(capture) == content_of(read(TEXTS[name]))
    assert [note[:7] for note in capture.notes] == ["line 1:"]


@pytest.mark.parametrize("name", [name for name in TEXTS if name.endswith(("CSV", "table"))])
def test_semicolons_with_decimal_commas(read, name):
    capture = read(TEXTS[name].replace(",", ";").replace(".", ","))
    assert content_of(capture) == content_of(read(TEXTS[name]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "input: the file is empty"),
        (b"\xef\xbb\xbf \r\n", "input: the file is empty"),
        (b"# to do\n", "input: the file has only comments"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "input:3: binary data"),
        (b"\nDear Sir,\nthe LEDs stay dark.\n", "input:2: 'Dear Sir,' starts none of the known formats"),
        (b"a,b\n12,7\n13,9\n", "input:1: 'a,b' starts none of the known formats"),
        (gzip.compress(b"6FFF\n", mtime=0), "input: packed with gzip"),
        (b"6FFF\n" + b"0" * (3 << 20), "input:2: the line is longer than the limit of 1 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_content(refusal, content, message):
    assert refusal(content).startswith(message)


@pytest.mark.parametrize("rate", [0, -1, float("nan"), float("inf")])
def test_an_impossible_sample_rate(refusal, rate):
    assert refusal(TEXTS["VCD"], sample_rate=rate).endswith("is not a possible sample rate")


def test_options_without_effect_are_noted(read):
    notes = read("6FFF\n", sample_rate=1e6).notes
    assert notes == ["--sample-rate has no effect on this log"]


def test_notes_stay_short_however_many_lines(read):
    notes = read("i2cget -y 1 0x64\n" + "echo\n" * 50 + "".join(f"tool{n}\n" for n in range(500))).notes
    assert notes[0] == "lines 2, 3, 4, 5, 6 and 45 more: echo was passed over"
    assert notes[100:] == ["lines 151, 152, 153, 154, 155 and 396 more: passed over for further reasons"]


@pytest.mark.parametrize(("name", "cause"), [("missing.vcd", "No such file"), ("", "Is a directory")])
def test_a_path_that_cannot_be_read(tmp_path, name, cause):
    with pytest.raises(LedtwinError) as caught, open_capture(tmp_path / name, pins=PINS):
        pass
    assert str(caught.value).startswith(f"{tmp_path / name}: cannot read: {cause}")


def test_standard_input_may_be_a_pipe_that_holds_an_archive(monkeypatch):
    outlet, inlet = os.pipe()
    os.write(inlet, capture_files.sigrok_session(EDGES, rate=1_000_000))
    os.close(inlet)
    with os.fdopen(outlet) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        with open_capture("-", pins=PINS) as capture:
            assert capture.name == "standard input"
            assert next(capture.blocks()).times.tolist() == [0, 1000, 3000, 12_000]


def test_an_endless_stream_without_lines_is_refused():
    class Endless(io.RawIOBase):
        def read(self, size):
            return b"0" * size

    with (
        pytest.raises(CaptureError, match="longer than the limit of 1 MiB"),
        open_capture(Endless(), pins=PINS),
    ):
        pass


def test_progress_rises_to_one_and_blocks_can_be_read_again():
    content = capture_files.vcd([(step, {"scl": step % 2, "sda": 1}) for step in range(70_000)])
    shares = []
    with open_capture(io.BytesIO(content), pins=PINS, progress=shares.append) as capture:
        assert [sum(len(block.times) for block in capture.blocks()) for _ in range(2)] == [70_000] * 2
    assert len(shares) > 3
    assert (shares, shares[-1]) == (sorted(shares), 1)


@pytest.mark.parametrize("name", [*TEXTS, "sigrok session"])
def test_a_mutated_file_gives_a_sound_result_or_a_capture_error(read, damaged, name):
    clean = TEXTS[name].encode() if name in TEXTS else capture_files.sigrok_session(EDGES, rate=1_000_000)
    chance, outcomes = random.Random(name), set()
    for _ in range(300):
        try:
            capture = read(damaged(chance, clean))
        except CaptureError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        if hasattr(capture, "rows"):
            times = [time for time, _ in capture.rows]
            assert times == sorted(set(times))
            assert capture.start_ns == times[0] <= times[-1] <= capture.end_ns
        else:
            times = [record.time_ns for record in capture.records if record.time_ns is not None]
            assert times == sorted(times)
    assert outcomes == {"read", "refused"}
