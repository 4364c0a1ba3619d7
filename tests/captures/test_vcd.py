import random

import pytest

import capture_files
from ledtwin._waves import record
from ledtwin.captures import limits, text
from ledtwin.captures.pins import Wanted


def dump(body, *, scale="1 ns", more=""):
    """The body starts on line 5."""
    return (
        f"$timescale {scale} $end\n$var wire 1 ! scl $end $var wire 1 # sda $end\n{more}\n"
        f"$enddefinitions $end\n{body}"
    )


def test_changes_may_share_the_line_of_their_timestamp(read):
    capture = read(dump("#0 1! 1#\n#7 0#\n#12 0! 1#\n#40\n"))
    assert capture.rows == [(0, "11"), (7, "10"), (12, "01")]
    assert (capture.format, capture.start_ns, capture.end_ns, capture.notes) == ("VCD", 0, 40, [])


@pytest.mark.parametrize(
    ("scale", "time"),
    [("1s", 1234 * 10**9), ("10 ms", 1234 * 10**7), ("100 US", 123_400_000), ("100ps", 123), ("\n1 ps\n", 1)],
)
def test_timescale(read, scale, time):
    assert read(dump("#0 1! 1#\n#1234 0!\n", scale=scale)).rows == [(0, "11"), (time, "01")]


@pytest.mark.parametrize("digits", range(1, 20))
def test_timestamps_of_every_length(read, digits):
    time = int("1234567890987654321"[:digits])
    assert read(dump(f"#0 1! 1#\n#{time} 0!\n")).rows[1] == (time, "01")


def test_timestamps_with_a_point(read):
    assert read(dump("#0.0 1! 1#\n#10.0 0!\n")).rows == [(0, "11"), (10, "01")]


def test_identifiers_that_look_like_times_keywords_and_values(read):
    more = "$var wire 4 $ a $end $var wire 4 b b $end $var real 1 #5 c $end $var string 1 0! d $end"
    body = "#0 1! 1#\nb1 b b0 b\nb11 $\nr1.5 #5\nsIDLE 0!\ns 0!\n#3 b0 #\n#4 0 !\n"
    assert read(dump(body, more=more)).rows == [(0, "11"), (3, "10"), (4, "00")]


@pytest.mark.parametrize("code", ["ab", "abc", "abcdefgh", "abcdefghijk", "$end"])
def test_long_identifiers(read, code):
    more = f"$var wire 1 {code} pwm $end $var wire 1 {code}x other $end"
    capture = read(dump(f"#0 0{code}\n#1 1{code}x\n#2 1{code}\n", more=more), pins=[Wanted("pwm")])
    assert capture.rows == [(0, "0"), (2, "1")]


def test_z_is_high_only_on_an_open_drain_pin(read):
    pins = [Wanted("scl"), Wanted("sda", open_drain=True)]
    rows = read(dump("#0 0!\n#1 z! Z#\n#2 H! x#\n#3 U! L#\n"), pins=pins).rows
    assert rows == [(0, "0x"), (1, "x1"), (2, "1x"), (3, "x0")]


def test_only_a_net_change_makes_a_row(read):
    body = "$dumpvars 1! 1# $end\n#5 0! 1!\n#6 $dumpall 1! 1# $end\n#7 0#\n#7 0!\n"
    assert read(dump(body)).rows == [(0, "11"), (7, "00")]


def test_a_pause_in_dumping_is_unknown_and_noted(read):
    capture = read(dump("#2 1! 1#\n#5 $dumpoff x! x# $end\n#9 $dumpon 0! 1# $end\n"))
    assert capture.rows == [(2, "11"), (5, "xx"), (9, "01")]
    assert capture.notes == ["line 6: dumping is switched off, so the pins are unknown"]


def test_a_comment_hides_what_looks_like_changes(read):
    assert read(dump("#0 1! 1#\n$comment 0! #99\nbus $end\n#5 0#\n")).rows == [(0, "11"), (5, "10")]


@pytest.mark.parametrize(("bits", "name"), [("[7:4]", "bus[6]"), ("[0:3]", "bus[1]"), ("", "bus[2]")])
def test_one_bit_of_a_vector_whose_values_are_short(read, bits, name):
    body = "#0 b1 v\n#1 b100 v\n#2 bx v\n#3 b1011 v\n#4 bz1 v\n#5 b0100 v\n"
    capture = read(dump(body, more=f"$var reg 4 v bus {bits} $end"), pins=[Wanted("p")], mapping={"p": name})
    assert capture.rows == [(0, "0"), (1, "1"), (2, "x"), (3, "0"), (4, "x"), (5, "1")]


def test_our_own_dumps(read, tmp_path):
    signals = {"u.scl": 1, "u.sda_i": 1, "u.sda": 1, "u.iled": 8, "u.volts": float, "u.state": str}
    with record(tmp_path / "own.vcd", signals) as waves:
        waves.change(0, {"u.scl": 1, "u.sda_i": 1, "u.sda": 1, "u.state": ""})
        waves.change(1317, {"u.sda": 0, "u.iled": 5, "u.volts": 3.3, "u.state": "bit 1"})
    assert read((tmp_path / "own.vcd").read_bytes()).rows == [(0, "11"), (1317, "10")]


@pytest.mark.parametrize("size", [1, 7, 64])
def test_chunks_may_end_anywhere(read, monkeypatch, size):
    monkeypatch.setattr(text, "_CHUNK_BYTES", size)
    body = "#0\n1!\n1#\n#5\n0!\n1!\nb0\n#\n$comment\n#1\n1#\n$end\n#6\n0!\n#6\n1#\n#9\n"
    assert read(dump(body).replace("\n", "\r\n")).rows == [(0, "11"), (5, "10"), (6, "01")]


def test_a_long_dump_keeps_every_edge(read):
    chance, edges, rows, time = random.Random(1), [], [], 0
    for step in range(70_000):
        time += chance.randrange(1, 2000)
        scl, sda = step % 2, chance.randrange(2)
        edges.append((time, {"scl": scl, "sda": sda}))
        rows.append((time, f"{scl}{sda}"))
    assert read(capture_files.vcd(edges)).rows == rows


@pytest.mark.parametrize("tail", ["#1", "#", "0", "b10", "#200 0! 1", "$dumpa", "0%"])
def test_a_cut_last_line_is_noted(read, tail):
    capture = read(dump(f"#0 1! 1#\n#100 0#\n{tail}", more="$var wire 1 % a $end $var wire 1 %a b $end"))
    assert capture.rows == [(0, "11"), (100, "10")]
    assert capture.notes == ["line 7: the last line is cut short and was left out"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (dump("#9 1!\n#8 0!\n"), "input:6: '#8' follows #9: time runs backwards"),
        (dump("#9 1!\n#8 0!"), "input:6: '#8' follows #9: time runs backwards"),
        (dump("#0\n1?\n"), "input:6: '1?' changes a signal that the header does not declare"),
        (dump("#0\n2!\n"), "input:6: '2!' is neither a time nor a value change"),
        (dump("#1x\n"), "input:5: '#1x' is not a timestamp"),
        (dump("#-4\n"), "input:5: '#-4' is not a timestamp"),
        (dump(f"#{1 << 64}\n"), f"input:5: '#{1 << 64}' is not a timestamp"),
        (dump("#9999999999\n", scale="1 s"), "input:5: the time is past the limit of 146 years"),
        (dump("#0\nr0.1 !\n"), "input:6: 'r0.1' is not a level for 'scl'"),
        (dump("", scale="1 day"), "input:1: '1 day' is not a timescale"),
        (dump("", more="$var wire x y z $end"), "input:3: $var needs a type, a width, an identifier"),
        (dump("", more="$scope module a $end " * 257), "input:3: scopes are nested deeper than the limit"),
        (dump(""), "input: the capture has no samples"),
        (dump("")[:40], "input:2: the VCD ends in its header"),
        (dump("#0 1!\n").partition("\n")[2], "input: the VCD has no $timescale"),
    ],
)
def test_refusals(refusal, content, message):
    assert refusal(content).startswith(message)


def test_limit_on_signals(refusal, monkeypatch):
    monkeypatch.setattr(limits, "SIGNALS", 2)
    assert refusal(dump("", more="$var wire 1 % a $end")) == "input:3: more signals than the limit of 2"
