import pytest

from ledtwin.captures.records import I2cMessage, I2cTransfer, Sleep

SET = "i2cset -y 1 0x64 0x05 0x80"


def test_a_write_and_sleeps(read):
    assert read(f"#!/bin/sh\n{SET}\nsleep 0.5\nsleep 1m 2s\nusleep 150\n").records == [
        I2cTransfer(None, 2, "1", (I2cMessage(None, 2, 0x64, False, b"\x05\x80", 2),)),
        Sleep(None, 3, 500_000_000),
        Sleep(None, 4, 62_000_000_000),
        Sleep(None, 5, 150_000),
    ]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("i2cset -y 1 100 010 0", ["w64:0800"]),
        ("i2cset -fy 1 0x64 0x05", ["w64:05"]),
        ("i2cset -y 1 0x64 0x05 0x1234 w", ["w64:053412"]),
        ("i2cset -y 1 0x64 0x05 1 2 i", ["w64:050102"]),
        ("i2cset -y 1 0x64 0x05 1 2 s", ["w64:05020102"]),
        ("i2cset -y -r 1 0x64 0x05 1 b", ["w64:0501", "w64:05 r64:.."]),
        # The CRC-8 of B4 22 07 C8 is 48.
        ("i2cset -y 1 0x5a 0x22 0xc807 wp", ["w5a:2207c848"]),
        ("i2cset -y -a 1 0x00 0x06", ["w00:06"]),
        ("i2cget -y 1 0x64", ["r64:.."]),
        ("i2cget -y 1 0x64 3 w", ["w64:03 r64:...."]),
        ("i2cget -y 1 0x64 3 c", ["w64:03", "r64:.."]),
        ("i2cget -y 1 0x64 3 i 3", ["w64:03 r64:......"]),
        ("i2cget -y 1 0x64 3 s", ["w64:03 r64:?"]),
        ("i2ctransfer -y 1 w1@0x64 3 r2 w0@0x50 r?", ["w64:03 r64:.... w50: r50:?"]),
        ("i2ctransfer -y 1 w4@0x64 0 0xfe+ w2 7= w2 0- w3 0p", ["w64:00feff00 w64:0707 w64:00ff w64:0050b0"]),
    ],
)
def test_each_mode(read, wire, command, expected):
    assert wire(read(f"{command}\n").records) == expected


def test_a_masked_write_reads_first_and_keeps_the_other_bits(read, wire):
    records = read("i2cset -y -m 0x0f 1 0x64 0x03 0xf4\n").records
    assert wire(records) == ["w64:03 r64:..", "w64:0304"]
    assert records[1].messages[0].kept == b"\x00\xf0"


@pytest.mark.parametrize(
    "script",
    [
        f"sudo -u root /usr/sbin/{SET} # it's on",
        f"pi@raspberrypi:~ $ busybox {SET}",
        f"$ {SET} >/dev/null 2>&1 || exit 1",
        f"set -e; sudo modprobe i2c-dev && echo 'i2cset; #' >>run.log && {SET};",
        "i2cset -y 1 \\\n  0x64 '0x05' \"0x80\"",
        'BUS=1\nexport CHIP=0x64 V=80\nSET="i2cset -y $BUS"\n$SET "${CHIP}" 5 0x$V',
        f'if [ "$(id -u)" != 0 ]; then\n  echo no\n  exit 1\nfi\n{SET}',
        f'echo "result: $({SET})"',
        f"{SET}\n0x80\nexit 0\ni2cset -y 1 0x64 0 1",
    ],
)
def test_shell_syntax(read, wire, script):
    assert wire(read(f"{script}\n").records) == ["w64:0580"]


def test_other_commands_are_noted_and_may_lose_the_state(read, wire):
    capture = read(f"echo a\n{SET}\necho b\n./reset.sh\necho 0 > /sys/class/gpio/gpio4/value\nsleep $1\n")
    assert wire(capture.records) == ["w64:0580", "Lost", "Lost"]
    assert capture.notes == [
        "lines 1, 3: echo was passed over",
        "line 4: cannot tell what './reset.sh' does, so the chip's state is unknown after it",
        "line 5: cannot tell what 'echo 0' does, so the chip's state is unknown after it",
        "line 6: sleep was passed over, since its length is known only when the script runs",
    ]


def test_nothing_is_run(read, wire, tmp_path):
    capture = read(f"echo $(touch {tmp_path}/ran)\n{SET}\n")
    assert (wire(capture.records), list(tmp_path.iterdir())) == (["Lost", "w64:0580"], [])


@pytest.mark.parametrize("command", [SET, "i2ctransfer -y 1 w2@0x64 0x05 0x80"])
def test_a_last_line_cut_anywhere_sends_nothing(read, wire, command):
    for length in range(1, len(command)):
        capture = read(f"{SET}\n{command[:length].rstrip()}")
        assert wire(capture.records) == ["w64:0580"], command[:length]
        assert capture.notes == ["line 2: the last line is cut short and was left out"]


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (
            "i2cset -y 1 0xc8 0 0",
            "i2cset: the address 0xc8 has 8 bits; the tool takes the upper 7, which are 0x64",
        ),
        ("i2cset -y 1 0x7c 0 0", "i2cset: the address 0x7c is reserved, and needs -a"),
        ("i2cset -y 1 0x64 5 256", "i2cset: the value 256 is above 0xff"),
        ("i2cset -y 1 0x64 08 0", "i2cset: the register '08' is not a number"),
        ("i2cset -y 1 0x64 5 1 2", "i2cset: several values need the mode i or s"),
        ("i2cset -y 1 0x64 5 ff", "i2cset: 'ff' is not a mode"),
        ("i2cset -x 1 0x64 5 1", "i2cset: '-x' is not an option"),
        ("i2cget -y 1", "i2cget: too few arguments"),
        ("i2ctransfer -y 1 w2@0x64 5", "i2ctransfer: w2@0x64 is followed by only 1 of its bytes"),
        ("i2ctransfer -y 1 w1@0x64 5 6", "i2ctransfer: '6' does not describe a message"),
        ("i2ctransfer -y 1 r1", "i2ctransfer: the first message has no address"),
        ("i2cset -y 1 0x64 5 $LEVEL", "i2cset: an argument is known only when the script runs"),
        ("V=1; [ -f a ] && V=2; i2cset -y 1 0x64 5 $V", "i2cset: an argument is known only"),
        ("i2cset -y 1 0x64 5 $((1 + 2))", "i2cset: an argument is known only"),
        (f"for n in 1 2; do {SET}; done", "i2cset is in a loop, branch, function or background job"),
        (f"on() {{ {SET}; }}", "i2cset is in a loop"),
        (f"test -f a && {SET}", "i2cset is in a loop"),
        (f"true || {SET}", "i2cset is in a loop"),
        (f"{SET} &", "i2cset is in a loop"),
        (f"watch {SET}", "cannot tell what 'watch i2cset"),
        ("i2cste -y 1 0x64 5 1", "cannot tell what 'i2cste"),
        ("sleep soon", "sleep: 'soon' is not a length of time"),
        ("echo 'open", "a quote is not closed on its line"),
        ("cat <<END", "a here-document cannot be followed"),
        ("A=aaaaaaaa" + "; A=$A$A" * 20, "the command is longer than the limit of 64 KiB"),
    ],
)
def test_refusals(refusal, script, cause):
    assert refusal(f"{SET}\n{script}\n").startswith(f"input:2: {cause}")
