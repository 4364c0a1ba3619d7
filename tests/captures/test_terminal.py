"""Text pasted from a terminal: prompts, and what the tools printed."""

import io
import subprocess
import sys
from pathlib import Path

import pytest

from ledtwin.conformance import check

FIELD = Path(__file__).parents[1] / "field"
SET, GET = "i2cset -y 1 0x64 0x05 0x80", "i2cget -y 1 0x64 0x05"


@pytest.fixture
def told(read, wire):
    """Each record in short, with `!` after a transfer that failed."""

    def records(text):
        found = read(text).records
        marks = ("!" if getattr(record, "ok", None) is False else "" for record in found)
        return [short + mark for short, mark in zip(wire(found), marks, strict=True)]

    return records


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("terminal-root-prompt.txt", ["w64:0580", "w64:0e01", "w64:05 r64:80"]),
        ("terminal-root-prompt-mixed.txt", ["w64:0e01", "w64:0f01"]),
        ("terminal-write-failed.txt", ["w64:0580!", "w64:0e01!", "w64:05 r64:..!"]),
        ("terminal-wrong-answer.txt", ["w64:0580", "w64:0e01", "w64:05 r64:ff"]),
    ],
)
def test_field_files(told, name, expected):
    assert told((FIELD / name).read_text()) == expected


def test_a_dump_counts_as_reads(read, told):
    text = (FIELD / "terminal-i2cdump.txt").read_text()
    first, *cells, last = told(text)
    assert (first, last, len(cells)) == ("w64:0580", "w64:0e01", 256)
    assert [cells[2], cells[14], cells[15]] == ["w64:02 r64:42", "w64:0e r64:01", "w64:0f r64:..!"]
    assert [record.probe for record in read(text).records] == [False, *[True] * 256, False]


@pytest.mark.parametrize(
    ("arguments", "row", "expected"),
    [
        ("-r 2-3 1 0x64", "00:       42 05            ab", ["w64:02 r64:42", "w64:03 r64:05"]),
        ("-r 2-3 1 0x64 w", "00:           0542 XXXX", ["w64:02 r64:4205", "w64:03 r64:....!"]),
        ("-r 2-5 1 0x64 W", "00:       42 05 00 80", ["w64:02 r64:4205", "w64:04 r64:0080"]),
        ("-r 1-3 1 0x64 i", "00:    01 42 05", ["w64:01 r64:014205"]),
        ("-r 2-3 1 0x64 c", "00:       42 05", ["w64:02", "r64:42", "r64:05"]),
        ("1 0x64 | grep 00:", "00: 00 01 4", ["w64:00 r64:00", "w64:01 r64:01"]),
    ],
)
def test_each_mode_of_a_dump(told, arguments, row, expected):
    assert told(f"$ i2cdump -y {arguments}\n{row}\n") == expected


@pytest.mark.parametrize(
    "prompt",
    [
        *("# ", "$ ", "/ # ", "~ # ", "root@imx8:~# ", "root@imx8:/sys/bus#", "[root@board ~]# "),
        *("bash-5.1# ", "alpine:~# ", "sargo:/ # ", "1|sargo:/data $ ", "130|shell@sargo:/ $ "),
        *(
            "(venv) pi@pi:~/led $ ",
            "me@mac ~ % ",
            "me@pi ~> ",
            "[12:00:01.250] root@board:~# ",
            r"C:\tools> adb shell ",
        ),
    ],
)
def test_prompts(told, prompt):
    text = f"{prompt}{SET}\n{prompt}{GET}\n0x80\n{prompt.removesuffix('adb shell ')}\n"
    assert told(text) == ["w64:0580", "w64:05 r64:80"]


@pytest.mark.parametrize("start", ["#!/bin/sh\n", ""])
def test_in_a_script_a_hash_starts_a_comment(read, wire, start):
    capture = read(f"{start}# {GET}\n{SET}\n")
    assert wire(capture.records) == ["w64:0580"]
    assert capture.notes[0].endswith("taken as a comment, not as a command at a root prompt")


@pytest.mark.parametrize(
    ("command", "printed", "expected"),
    [
        (f"{GET} w", "0x0680", ["w64:05 r64:8006"]),
        (f"{GET} i 2", "0x80 0x00", ["w64:05 r64:8000"]),
        (f"{GET} s", "0x07", ["w64:05 r64:0107"]),
        (f"{GET} c", "Error: Read failed", ["w64:05", "r64:..!"]),
        (GET, "i2cget: read failed: Remote I/O error", ["w64:05 r64:..!"]),
        (GET, "[  12.500000] usb 1-1: new device\n0x80", ["w64:05 r64:80"]),
        (GET, "0x8", ["w64:05 r64:.."]),
        (f"{GET} | tr 8 9", "0x90", ["w64:05 r64:.."]),
        (f"{SET} b", "i2cset: ioctl 720: No such device or address", ["w64:0580!"]),
        (f"{SET} -r", "Value 0x80 written, readback matched", ["w64:0580", "w64:05 r64:80"]),
        (f"{SET} -r", "Warning - data mismatch - wrote 0x80, read back 0xff", ["w64:0580", "w64:05 r64:ff"]),
        (f"{SET} -r", "Warning - readback failed", ["w64:0580", "w64:05 r64:..!"]),
        (f"{SET} -r", "Error: Write failed", ["w64:0580!"]),
        (f"{SET} -m 0x80", "Error: Failed to read old value", ["w64:05 r64:..!"]),
        ("i2ctransfer -y 1 w1@0x64 2 r2 r1", "0x42 0x05\n0x00", ["w64:02 r64:4205 r64:00"]),
        (
            "i2ctransfer -yv 1 w1@0x64 2 r1",
            "msg 0: addr 0x64, write, len 1, buf 0x02\nmsg 1: addr 0x64, read, len 1, buf 0x42",
            ["w64:02 r64:42"],
        ),
        (
            f"{SET} && {GET}; {GET}",
            "0x80\nError: Read failed",
            ["w64:0580", "w64:05 r64:80", "w64:05 r64:..!"],
        ),
        (f"{SET}\n{GET}", "0x80", ["w64:0580", "w64:05 r64:80"]),
        (f"{SET}; {SET}", "Error: Write failed", ["w64:0580!", "w64:0580", "Lost"]),
    ],
)
def test_what_a_call_prints(told, command, printed, expected):
    assert told(f"$ {command}\n{printed}\n") == expected


def test_a_named_error_gives_its_number(read):
    text = "$ i2ctransfer -y 1 w1@0x64 2\nError: Sending messages failed: Remote I/O error\n"
    assert [(record.ok, record.errno) for record in read(text).records] == [(False, 121)]


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        (SET, "Error: Could not open file `/dev/i2c-1': Permission denied\nRun as root?"),
        (SET, "Error: Could not set address to 0x64: Device or resource busy"),
        (SET, "-bash: i2cset: command not found"),
        (SET, "Continue? [Y/n] n\nAborting on user request."),
        ("i2cset -y 1 0xc8 5 1", "Error: Chip address out of range (0x08-0x77)!"),
        ("i2cset", "Usage: i2cset [-f] [-y]\n  I2CBUS is an integer or an I2C bus name\n    b (byte data)"),
        ("i2cste -y 1 0x64 5 1", "bash: i2cste: command not found"),
    ],
)
def test_a_call_that_never_reached_the_bus_sends_nothing(read, wire, command, printed):
    capture = read(f"$ {command}\n{printed}\n$ {GET}\n")
    assert wire(capture.records) == ["w64:05 r64:.."]
    assert any("sent nothing" in note for note in capture.notes)


def test_questions_and_other_output_lose_no_state(told):
    text = f"""Welcome, it's Monday
pi@pi:~ $ sudo i2cset 1 0x64 0x05 0x80
[sudo] password for pi:
WARNING! This program can confuse your I2C bus, cause data loss and worse!
I will write to device file /dev/i2c-1, chip address 0x64,
data address 0x05, data 0x80, mode byte.
Continue? [Y/n] y
pi@pi:~ $ cat off.sh
#!/bin/sh
i2cset -y 1 0x64 0x0e 0x00
pi@pi:~ $ sudo su
# i2cdetect -y 1
     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f
00:                         -- -- -- -- -- -- -- --
60: -- -- -- -- 64 -- -- -- -- -- -- -- -- -- -- --
# exit
pi@pi:~ $ {GET}
0x80
"""
    assert told(text) == ["w64:0580", "w64:05 r64:80"]


def test_an_unknown_prompt_before_a_call(told):
    assert told(f"board> {SET}\nboard> sudo {GET}\n0x80\n") == ["w64:0580", "w64:05 r64:80"]


def test_a_path_before_a_variable_or_a_comment_is_no_prompt(told):
    assert told("B=1\n/usr/sbin/i2cset $B 0x64 5 0x80\n") == ["w64:0580"]
    assert told(f"#!/bin/sh\n/sbin/reboot # first\n{SET}\n") == ["Lost", "w64:0580"]


def test_a_loop_is_not_taken_for_output(refusal):
    assert "is in a loop" in refusal(f"$ echo go\nfor n in 1 2; do {SET}; done\n")


def test_another_command_at_a_root_prompt_may_have_reset_the_chip(told):
    assert told(f"# {SET}\n# gpioset 0 4=0\n# {GET}\n0xff\n") == ["w64:0580", "Lost", "w64:05 r64:ff"]


REAL_CALLS = """
i2cset -y -r 1 0x64 0x05 0x80
i2cget -y 1 0x64 0x01 w
i2cget -y 1 0x64 0x03 i 3
i2ctransfer -y -v 1 w1@0x64 0x02 r2 r1
i2cdump -y 1 0x64
i2cdump -y -r 2-7 1 0x64 w
i2cdump -y -r 2-7 1 0x64 W
i2cdump -y -r 2-7 1 0x64 c
i2cget -y 1 0x50 0x00
i2cset -y 1 0xc8 0x05 0x00
i2cset -y 1 0x64 0x0e 0x01
"""


@pytest.mark.needs("cc")
@pytest.mark.needs("i2cset")
def test_what_the_real_tools_print_against_the_twin(read, wire):
    script = "".join(f"echo '# {call}'; {call} 2>&1\n" for call in REAL_CALLS.strip().splitlines())
    command = [
        Path(sys.executable).with_name("ledtwin"),
        "exec",
        "--chip",
        "bd65b60",
        "--",
        "sh",
        "-c",
        script,
    ]
    text = subprocess.run(command, capture_output=True, check=False, timeout=120).stdout
    found = wire(read(text).records)
    assert found[:5] == [
        "w64:0580",
        "w64:05 r64:80",
        "w64:01 r64:0102",
        "w64:03 r64:050080",
        "w64:02 r64:0205 r64:00",
    ]
    assert (len(found), found[-2:]) == (5 + 256 + 6 + 3 + 7 + 2, ["w50:00 r50:..", "w64:0e01"])
    report = check(io.BytesIO(text), chip="bd65b60", from_reset=True, strict=True)
    assert (report.findings, report.leds.state) == ([], "lit")


def test_a_root_prompt_without_a_space(read, wire):
    assert wire(read("#i2cget -y 1 0x64 0x0e\n0x01\n").records) == ["w64:0e r64:01"]
