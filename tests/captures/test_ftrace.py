import io

import pytest

from ledtwin.captures.pins import Wanted
from ledtwin.captures.records import I2cMessage, I2cTransfer
from ledtwin.captures.transactions import ordering
from ledtwin.conformance import check

WRITE = "i2c_write: i2c-1 #0 a=064 f=0000 l=2 [05-80]"
DONE = "i2c_result: i2c-1 n=1 ret=1"
READ = [
    "i2c_write: i2c-1 #0 a=064 f=0000 l=1 [03]",
    "i2c_read: i2c-1 #1 a=064 f=0001 l=1",
    "i2c_reply: i2c-1 #1 a=064 f=0001 l=1 [05]",
    "i2c_result: i2c-1 n=2 ret=2",
]


def trace(*events):
    """The n-th event is on line n, at 2 s and n µs."""
    return "".join(f" kworker/0:1-23 [000] .... 2.{n:06}: {event}\n" for n, event in enumerate(events, 1))


def test_a_register_read(read):
    write = I2cMessage(2_000_001_000, 1, 0x64, False, b"\x03", 1)
    reply = I2cMessage(2_000_002_000, 2, 0x64, True, b"\x05", 1)
    assert read(trace(*READ)).records == [I2cTransfer(2_000_001_000, 1, "1", (write, reply), ok=True)]


@pytest.mark.parametrize(
    ("prefix", "time"),
    [
        ("my task-12 (   12) [003] d..1. 44.416824: ", 44_416_824_000),
        ("i2cset-1234  [000]    44.416824123: ", 44_416_824_123),
        ("i2cset  1234 [000]    44.416824:   i2c:", 44_416_824_000),
        ("[   44.416824] ", 44_416_824_000),
        ("<...>-57 [001] .... 123456: ", None),
        ("", None),
    ],
)
def test_each_tools_prefix(read, prefix, time):
    (transfer,) = read(f"{prefix}{WRITE.replace(': ', ':     ')}\n{prefix}{DONE}\n").records
    assert (transfer.time_ns, transfer.messages[0].data, transfer.ok) == (time, b"\x05\x80", True)


@pytest.mark.parametrize(("result", "errno"), [(-121, 121), (1, None)])
def test_a_failure(read, wire, result, errno):
    records = read(trace(*READ[:2], f"i2c_result: i2c-1 n=2 ret={result}")).records
    assert (wire(records), records[0].ok, records[0].errno) == (["w64:03 r64:.."], False, errno)


def test_buses_overlap_and_other_events_are_noted(read):
    other = [event.replace("i2c-1", "i2c-2").replace("064", "019") for event in (WRITE, DONE)]
    capture = read(trace(WRITE, other[0], "sched_switch: prev_comm=a", other[1], DONE))
    assert [(record.bus, record.ok) for record in capture.records] == [("1", True), ("2", True)]
    assert capture.notes == ["line 3: not an I2C event, passed over"]


def test_emulated_smbus_is_counted_once(read, wire):
    call = "i2c-1 a=064 f=0000 c=3 BYTE_DATA"
    events = [f"smbus_read: {call}", *READ, f"smbus_reply: {call} l=1 [05]", f"smbus_result: {call} rd res=0"]
    capture = read(trace(*events, *events))
    assert (wire(capture.records), capture.notes) == (["w64:03 r64:05"] * 2, [])


def test_a_transfer_through_a_multiplexer_is_counted_once(read, wire):
    select = "i2c_write: i2c-1 #0 a=070 f=0000 l=1 [04]"
    events = [WRITE.replace("c-1", "c-5"), select, DONE, WRITE, DONE, DONE.replace("c-1", "c-5")]
    records = read(trace(*events)).records
    assert (wire(records), [record.bus for record in records]) == (["w70:04", "w64:0580"], ["1", "5"])


@pytest.mark.parametrize(
    ("kind", "call", "data", "reply", "expected"),
    [
        ("write", "f=0000 c=0 QUICK", " l=0 []", None, "w64:"),
        ("write", "f=0000 c=e BYTE", " l=0 []", None, "w64:0e"),
        ("write", "f=0000 c=5 WORD_DATA", " l=2 [34-12]", None, "w64:053412"),
        ("write", "f=0000 c=5 BLOCK_DATA", " l=3 [02-aa-bb]", None, "w64:0502aabb"),
        ("write", "f=0000 c=5 I2C_BLOCK_DATA", " l=3 [02-aa-bb]", None, "w64:05aabb"),
        ("write", "f=0000 c=5 PROC_CALL", " l=2 [34-12]", None, "w64:053412 r64:...."),
        ("read", "f=0000 c=0 BYTE", "", " l=1 [7f]", "r64:7f"),
        ("read", "f=0004 c=5 BYTE_DATA", "", " l=1 [7f]", "w64:05 r64:7f.."),
        ("read", "f=0000 c=5 I2C_BLOCK_DATA", "", " l=3 [02-aa-bb]", "w64:05 r64:aabb"),
        ("read", "f=0000 c=5 BLOCK_DATA", "", None, "w64:05 r64:?"),
    ],
)
def test_native_smbus(read, wire, kind, call, data, reply, expected):
    call = f"i2c-0 a=064 {call}"
    replies = [f"smbus_reply: {call}{reply}"] if reply else []
    records = read(trace(f"smbus_{kind}: {call}{data}", *replies, f"smbus_result: {call} rd res=0")).records
    assert (wire(records), records[0].ok) == ([expected], True)


def test_the_reply_to_a_failed_smbus_read_is_not_data(read, wire):
    call = "i2c-0 a=064 f=0000 c=3 BYTE_DATA"
    events = [f"smbus_read: {call}", f"smbus_reply: {call} l=1 [ff]", f"smbus_result: {call} rd res=-6"]
    assert wire(read(trace(*events)).records) == ["w64:03 r64:.."]


def test_message_flags_and_long_messages(read, wire):
    more = f"i2c_write: i2c-1 #1 a=064 f=4000 l=65 [{'-'.join(['aa'] * 64)}]"
    records = read(trace(WRITE, more, READ[-1], WRITE.replace("f=0000", "f=0010"), DONE)).records
    assert wire(records)[0] == f"w64:0580{'aa' * 64}.."
    assert [record.messages[0].ten_bit for record in records] == [False, True]


def test_a_trace_cut_at_both_ends(read, wire):
    records = read(trace(*READ[2:], WRITE, DONE, WRITE, DONE)[:-9]).records
    assert wire(records) == ["Lost", "w64:0580", "w64:0580"]
    assert [record.cut for record in records[1:]] == [False, True]


def test_filtered_traces_lose_nothing(read, wire):
    assert wire(read(trace(WRITE, DONE, DONE, WRITE, DONE)).records) == ["w64:0580"] * 2
    assert [(record.ok, record.cut) for record in read(trace(WRITE, WRITE)).records] == [(None, False)] * 2


def test_lost_events(read, wire):
    capture = read(trace(WRITE, DONE) + "CPU:0 [LOST 12 EVENTS]\n")
    assert wire(capture.records) == ["w64:0580", "Lost"]
    assert capture.notes == ["line 3: the kernel dropped trace events"]
    assert wire(read(trace(READ[0], READ[-1])).records) == ["Lost"]


def test_nothing_is_known_until_every_processors_buffer_has_started(read, wire):
    lines = trace(*[WRITE, DONE] * 3).splitlines(keepends=True)
    lines.insert(4, "##### CPU 1 buffer started ####\n")
    assert wire(read("".join(lines)).records) == ["w64:0580", "Lost", "w64:0580", "Lost", "w64:0580"]


def test_a_transfer_that_never_ends_does_not_hold_up_the_rest(read, monkeypatch):
    monkeypatch.setattr(ordering, "_MOST_WAITING", 3)
    stalled, late = (event.replace("c-1", "c-2").replace("064", "019") for event in (WRITE, DONE))
    records = read(trace(stalled, *[WRITE, DONE] * 5, late)).records
    assert [record.cut for record in records] == [True] + [False] * 5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (trace(WRITE, DONE).replace("2.000002", "1.9"), "input:2: time runs backwards, to 1.9"),
        (trace(WRITE.replace("l=2", "l=3")), "input:1: l=3, but 2 bytes follow"),
        (trace(WRITE.replace("80", "8g"), DONE), "input:1: cannot read the i2c_write event"),
        (trace(WRITE.replace("write", "wrte")), "input:1: an I2C message under an unknown event name"),
        (trace("smbus_read: i2c-0 a=064 f=0000 c=3 0x9"), "input:1: '0x9' is not an SMBus protocol"),
    ],
)
def test_refusals(refusal, content, message):
    assert refusal(content).startswith(message)


REG_WRITE, REG_READ = "regmap_reg_write: 1-0064 reg=5 val=80", "regmap_reg_read: 1-0064 reg=3 val=5"
BLOCK = ["regmap_hw_write_start: 1-0064 reg=1 count=2", "regmap_hw_write_done: 1-0064 reg=1 count=2"]


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([REG_WRITE, WRITE, DONE, *READ, REG_READ], ["w64:0580", "w64:03 r64:05"]),
        ([WRITE, DONE, REG_WRITE, REG_READ], ["w64:0580", "w64:03 r64:05"]),
        ([REG_READ.replace("read", "read_cache"), REG_WRITE, "regcache_sync: 1-0064 type=x"], ["w64:0580"]),
        ([*BLOCK, "regmap_bulk_write: 1-0064 reg=1 val=01 42"], ["w64:010142"]),
        ([*BLOCK, REG_WRITE], ["Lost", "w64:0580"]),
        ([REG_WRITE, "regmap_bulk_write: 1-0064 reg=5 val=80"], ["w64:0580"]),
        (
            [BLOCK[0].replace("write", "read"), "regmap_bulk_read: 1-0064 reg=1 val=01 42"],
            ["w64:01 r64:0142"],
        ),
        (["regmap_bulk_read: 1-0064 reg=1 val=01 42"], []),
        ([REG_WRITE.replace("1-0064", "3f200000.gpio"), REG_WRITE.replace("64", "1a")], ["w1a:0580"]),
    ],
)
def test_regmap_events_count_once(read, wire, events, expected):
    assert wire(read(trace(*events)).records) == expected


SELECT, RELEASE = "spi_set_cs: spi0.0 activate", "spi_set_cs: spi0.0 deactivate"
MESSAGE_DONE = "spi_message_done: spi0.0 00aa len=2/2"


def transfer(sent, answer=""):
    """The buffer for the answer is the one that was sent, as in a driver that uses one for both."""
    length = len((sent or answer).split("-"))
    return [
        f"spi_transfer_start: spi0.0 00bb len={length} tx=[{sent}] rx=[{answer and sent}]",
        f"spi_transfer_stop: spi0.0 00bb len={length} tx=[{sent and (answer or sent)}] rx=[{answer}]",
    ]


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([RELEASE, SELECT, *transfer("6f-ff", "12-34"), RELEASE, MESSAGE_DONE], [(16, 0x6FFF, 0x1234)]),
        ([*transfer("6f"), *transfer("ff"), MESSAGE_DONE], [(16, 0x6FFF, None)]),
        (
            [SELECT, *transfer("6f"), RELEASE, SELECT, *transfer("ff"), RELEASE],
            [(8, 0x6F, None), (8, 0xFF, None)],
        ),
        ([SELECT, *transfer("6f"), MESSAGE_DONE, *transfer("ff"), RELEASE], [(16, 0x6FFF, None)]),
        ([*transfer("", "12-34"), MESSAGE_DONE], [(16, 0, 0x1234)]),
        (transfer("6f-ff")[:1], [(16, 0x6FFF, None)]),
        (
            ["spi_setup: spi0.0 setup mode 0, 16 bits/w, 1000 Hz max --> 0", *transfer("ff-6f")],
            [(16, 0x6FFF, None)],
        ),
        (
            ["spi_setup: spi0.0 setup mode 0, lsb, 8 bits/w, 1000 Hz max --> 0", *transfer("6f")],
            [(8, 0xF6, None)],
        ),
    ],
)
def test_spi_frames(read, events, expected):
    assert [(frame.clocks, frame.mosi, frame.miso) for frame in read(trace(*events)).records] == expected


def test_a_failed_spi_message_is_no_frame(read, wire):
    capture = read(trace(*transfer("6f-ff"), MESSAGE_DONE.replace("2/2", "0/2")))
    assert set(wire(capture.records)) == {"Lost"}
    assert capture.records[0].failed
    assert capture.records[0].reason == "a message to spi0.0 failed after 0 of 2 bytes"


def test_a_trace_without_bus_events_says_what_to_enable(read, refusal):
    text = trace("sched_switch: prev_comm=a")
    assert "enable events/spi" in read(text, pins=[Wanted("sclk")]).notes[0]
    assert refusal(text, pins=[Wanted("pwmpow")]).endswith("capture the pins")


def test_regmap_events_without_values_say_what_to_enable(read):
    assert "enable events/i2c" in read(trace("regmap_hw_write_start: 1-0064 reg=5 count=1")).notes[0]


def test_a_failed_spi_message_fails_the_check():
    text = trace(*transfer("00-00"), MESSAGE_DONE, *transfer("6f-ff"), MESSAGE_DONE.replace("2/2", "0/2"))
    report = check(io.BytesIO(text.encode()), "bd18377")
    assert (report.verdict, [finding.rule for finding in report.findings]) == ("FAILED", ["transfer-failed"])
