import random

import pytest

import capture_files
from ledtwin.captures.pins import Wanted
from ledtwin.captures.records import Frame, I2cMessage, I2cTransfer, Lost

DIGITAL = "Time [s],SCL,SDA\n"
I2C = 'name,type,start_time,duration,"ack","address","read","data"\n'
SPI = 'name,type,start_time,duration,"mosi","miso"\n'


def table(heading, *rows):
    """Each row is `type cell,cell`, or `analyzer:type ...`. The n-th row is at n µs."""
    lines = []
    for number, row in enumerate(rows, 1):
        label, _, cells = row.partition(" ")
        name, _, kind = label.rpartition(":")
        cells += "," * (heading.count(",") - 4 - cells.count(","))
        lines.append(f'"{name or "A"}","{kind}",{number}e-06,4e-08,{cells}\n')
    return heading + "".join(lines)


def test_digital_times_may_be_negative(read):
    capture = read(DIGITAL + "-1.000000250,1,1\n-0.000000500,1,0\n0.000000000,0,0\n12.5,0,0\n")
    assert capture.rows == [(-1_000_000_250, "11"), (-500, "10"), (0, "00")]
    assert (capture.start_ns, capture.end_ns) == (-1_000_000_250, 12_500_000_000)


def test_digital_dates_keep_their_nanoseconds_across_midnight_and_zones(read):
    rows = "2026-01-30T23:59:59.999999999+00:00,1,1\n2026-01-31T01:00:00.000000124+01:00,1,0\n"
    assert read(DIGITAL + rows).rows == [(0, "11"), (125, "10")]


@pytest.mark.parametrize(
    "content",
    [
        "Time[s], SCL, SDA\n0.000000000000000, 1, 1\n0.000012500000000, 1, 0\n",
        "Time [s];SCL;SDA\n0;1;1\n1,25E-05;1;0\n",
        'Time [s],SCL,SDA,\n"0,0",TRUE,1.0,\n,,,\n"0,0000125",1,0,\n',
        "SDA\tTime (µs)\tVolts\tSCL\n1\t0\t3.3\t1\n0\t12.5\t\t1\n",
        "Sample,SCL,SDA\n0,1,1\n25,1,0\n",
    ],
)
def test_other_shapes_of_digital_csv(read, content):
    assert read(content, sample_rate=2e6).rows == [(0, "11"), (12_500, "10")]


def test_a_long_digital_csv_keeps_every_edge(read):
    chance = random.Random(1)
    times = sorted(chance.sample(range(-(10**10), 10**11), 30_000))
    edges = [(time, {"x": 1, "sda": step % 2, "scl": step // 2 % 2}) for step, time in enumerate(times)]
    rows = [(time, f"{levels['scl']}{levels['sda']}") for time, levels in edges]
    assert read(capture_files.saleae_csv(edges)).rows == rows


@pytest.mark.parametrize("tail", ["0.0", "0.002,", "0.002,0", "0.002,0,"])
def test_a_cut_digital_row_is_noted(read, tail):
    capture = read(f"{DIGITAL}0.001,1,1\n{tail}")
    assert capture.rows == [(1_000_000, "11")]
    assert capture.notes == ["line 3: the last line is cut short and was left out"]


def test_digital_rows_at_one_time_are_noted(read):
    capture = read(DIGITAL + "0,1,1\n1,1,0\n1,0,0\n")
    assert capture.rows == [(0, "11"), (10**9, "00")]
    assert capture.notes == ["line 4: same time as the row before, which it replaces"]


def test_i2c_transfer_with_a_repeated_start(read):
    rows = ["start", "address true,0x64,false", "data true,,,0x05", "start", "address true,100,true"]
    write = I2cMessage(1000, 2, 0x64, False, b"\x05", 1, True, (True,))
    reply = I2cMessage(4000, 5, 0x64, True, b"\x80\x03", 2, True, (True, False))
    content = table(I2C, *rows, "data true,,,0b10000000", "data false,,,3", "stop")
    assert read(content).records == [I2cTransfer(1000, 2, "A", (write, reply))]


def test_i2c_table_cut_at_both_ends(read, wire):
    content = table(I2C, "data true,,,0x01", "stop", "start", "address false,0x64,false", "data true,,,0x35")
    capture = read(content[:-2])
    assert wire(capture.records) == ["Lost", "w64:"]
    assert (capture.records[1].cut, capture.records[1].messages[0].address_acked) == (True, False)
    assert [note[:7] for note in capture.notes] == ["line 2:", "line 6:"]


def test_i2c_analyzers_are_kept_apart_and_in_order(read, wire):
    rows = ["start", "B:start", "B:address true,0x10,false", "address true,0x64,false", "B:stop"]
    capture = read(table(I2C, *rows, "Serial:data ,,,0x41", "data true,,,0x05", "stop"))
    assert wire(capture.records) == ["w64:05", "w10:"]
    assert [record.bus for record in capture.records] == ["A", "B"]
    assert capture.notes == ["line 7: a row of the analyzer 'Serial' is not I2C traffic"]


def test_i2c_table_without_starts_and_with_a_missing_acknowledge(read, wire):
    rows = ["address true,0x64,false", "data true,,,0x05", "address true,0x64,true", "data ,,,0x80"]
    assert wire(read(table(I2C, *rows)).records) == ["w64:05", "r64:", "Lost"]


@pytest.mark.parametrize(
    "results",
    [
        ["result 0x6F,0x00", "result 0x0F,0x12"],
        ["result 0x6F0F,0x0012"],
        ["result 111,0", "result 15,18"],
        ["result 28431,18"],
        ["result 0x000000000000006F,0x0000000000000000", "result 0x000000000000000F,0x0000000000000012"],
    ],
)
def test_spi_frame_in_any_radix_and_word_size(read, results):
    (frame,) = read(table(SPI, "enable", *results, "disable")).records
    assert frame == Frame(1000 * (len(results) + 2), 2, 16, 0x6F0F, 0x0012)


def test_spi_frames_that_are_cut_or_lost(read):
    rows = ["result 0xFF", "disable", "enable", "disable", "error", "enable", "result 0x60"]
    assert read(table(SPI, *rows)).records == [
        Frame(2000, 2, 8, 0xFF, cut_start=True),
        Frame(4000, 4, 0, 0),
        Lost(5000, 6, "the analyzer could not decode a frame"),
        Frame(7000, 7, 8, 0x60, cut_end=True),
    ]


def test_a_table_of_both_protocols_gives_the_chips_own(read):
    content = table(I2C.strip() + ',"mosi"\n', "start", "S:enable", "S:result ,,,,0x6FFF", "S:disable")
    assert read(content).protocol == "i2c"
    assert read(content, pins=[Wanted("sclk")]).records == [Frame(4000, 3, 16, 0x6FFF)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (DIGITAL + "0.2,1,1\n0.1,1,0\n", "input:3: time runs backwards, to '0.1'"),
        (DIGITAL + "0.1,1,1\n#DIV/0!,1,0\n", "input:3: '#DIV/0!' is not a time"),
        (DIGITAL + "0.1,1,1\n0.2,1\n0.3,1,1\n", "input:3: the row has fewer cells than the heading's 3"),
        (DIGITAL + "0,001,1,1\n", "input:2: the row has 4 cells, but the heading has 3"),
        (DIGITAL + "0.1,1,3.3\n", "input:2: '3.3' under 'SDA' is not a level"),
        (DIGITAL + "2026-02-30T00:00:00Z,1,1\n", "input:2: '2026-02-30T00:00:00Z' is not a date"),
        (DIGITAL + "1e30,1,1\n", "input:2: the time is past the limit"),
        (DIGITAL, "input: the capture has no samples"),
        ("Time [s]" + ",a" * 1024 + "\n", "input:1: more columns than the limit of 1024"),
        ("Time [s],SCL,Time [s],SDA\n", "input:1: several time columns"),
        (table(I2C, "start", "address true,d,false"), "input:3: 'd' under address is not a number; set the"),
        (table(I2C, "start", "address true,0xC8,false"), "input:3: '0xC8' under address does not fit 7 bits"),
        (table(I2C, "start", "address maybe,0x64,false"), "input:3: 'maybe' under ack is not true or false"),
        (table(I2C, "start", "stop", "strat"), "input:4: 'strat' is not a type of I2C row"),
        (table(I2C, "start", "stop").replace("2e-06", "0"), "input:3: time runs backwards"),
        (I2C, "input:1: the table has no rows"),
        (table(SPI, "result 0x00"), "input: no enable or disable rows mark the frames"),
        (table(SPI, "enable", "B:enable"), "input:3: a second SPI analyzer, 'B'"),
        ("name,type,start_time,duration,data\n", "input:1: the table needs the columns"),
    ],
)
def test_refusals(refusal, content, message):
    assert refusal(content).startswith(message)
