"""The export of one analyzer in Saleae Logic or KingstVIS."""

import pytest

I2C = "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n"
SPI = "Time [s],Packet ID,MOSI,MISO\n"


def i2c(*rows):
    """A row is `µs address data direction ack`, with `-` for an empty cell. Packet ID stays at 0."""
    cells = (row.replace("-", "").split(" ") for row in rows)
    return I2C + "".join(f"{int(time) / 1e6},0,{','.join(rest)}\n" for time, *rest in cells)


def writes(*rows):
    return i2c(*(f"{time} 0x64 0x{byte:02X} Write ACK" for time, byte in rows))


def spi(*rows, packets=None):
    return SPI + "".join(
        f"{time / 1e6},{packets[place] if packets else 0},{word},\n"
        for place, (time, word) in enumerate(rows)
    )


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(0, 5), (90, 0x80), (280, 0x0E), (370, 1)], ["w64:0580", "w64:0e01"]),
        ([(0, 1), (23, 2), (50, 3), (73, 4)], ["w64:01020304"]),
        ([(0, 5), (400, 0x80), (2000, 0x0E), (2090, 1)], ["w64:0580", "w64:0e01"]),
        ([(0, 5), (1000, 0x0E), (1090, 1)], ["w64:05", "w64:0e01"]),
    ],
    ids=["back to back", "one block", "an interrupt", "a pointer alone"],
)
def test_writes_are_parted_by_gaps(read, wire, rows, expected):
    capture = read(writes(*rows))
    assert wire(capture.records) == expected
    assert capture.notes == [
        "Packet ID never changes, so the transfers were parted by address, direction and gaps"
    ]


def test_a_read_bounds_the_time_of_a_byte(read, wire):
    rows = ["0 0x64 0x05 Write ACK", "200 0x64 0x03 Write ACK", "400 0x64 0x05 Read NAK"]
    capture = read(i2c(*rows, "600 0x64 0x00 Read NAK", "800 0x64 0x05 Write ACK"))
    assert wire(capture.records) == ["w64:05", "w64:03", "r64:05", "r64:00", "w64:05"]


def test_packet_numbers_outrank_gaps(read, wire):
    rows = "0.1,4,0x64,0x05,Write,ACK\n0.2,4,0x64,0x80,Write,ACK\n0.201,5,0x64,0x0E,Write,ACK\n"
    capture = read(I2C + rows)
    assert (wire(capture.records), capture.notes) == (["w64:0580", "w64:0e"], [])


def test_an_address_that_is_not_acknowledged_has_its_own_row(read):
    records = read(i2c("0 0x64 - Write NAK", "120 0x64 - Write NAK", "330 0x64 0x05 Write ACK")).records
    assert [(one.messages[0].address_acked, one.messages[0].data) for one in records] == [
        (False, b""),
        (False, b""),
        (True, b"\x05"),
    ]


@pytest.mark.parametrize(
    ("write", "reading", "address"),
    [
        ("0x64", "0x64", 0x64),
        ("0xC8", "0xC9", 0x64),
        ("0xC8", "0xC8", 0x64),
        ("0x64", "0x65", 0x32),
        ("200", "201", 0x64),
        ("0b  1100  1000", "0b  1100  1001", 0x64),
        ("d (0x64)", "d (0x64)", 0x64),
    ],
)
def test_addresses_of_7_or_8_bits_in_any_radix(read, write, reading, address):
    records = read(f"{I2C}0.1,0,{write},5,Write,ACK\n0.2,1,{reading},'128' (0x80),Read,NAK\n").records
    assert [(one.messages[0].address, one.messages[0].data) for one in records] == [
        (address, b"\x05"),
        (address, b"\x80"),
    ]


def test_an_address_that_nothing_confirms_is_noted(read):
    capture = read("Time[s],Packet ID,Address,Read/Write,Data\n0.1,0,0x64,Write,0x05 0x80\n")
    assert capture.notes[0].startswith("the addresses were taken to have 7 bits")


def test_kingsts_older_heading_and_a_capture_that_starts_late(read, wire):
    rows = "0.1,,,0x01,,ACK\n0.2,0,0xC8,0x05,Write,ACK\n0.3,1,0xC9,0x80,Read,ACK\n"
    records = read("Time [s],Packet ID,Address,Data,Read/Write,ACK\n" + rows).records
    assert (wire(records), records[-1].cut) == (["Lost", "w64:05", "r64:80"], True)


@pytest.mark.parametrize(
    ("content", "chain", "expected"),
    [
        (spi((0, "0x00"), (900, "0x6F"), (916, "0xFF")), 1, ["00", "6fff"]),
        (spi((0, "0x00"), (8, "0x00"), (18, "0x6F"), (26, "0xFF")), 1, ["0000", "6fff"]),
        (spi((0, "0x00"), (8, "0x00"), (900, "0x6F"), (1100, "0xFF")), 1, ["0000", "6fff"]),
        (spi((0, "0x0000"), (900, "0x6FFF"), (1800, "0x6003")), 1, ["0000", "6fff", "6003"]),
        (spi((0, "0x0000"), (16, "0x6FFF"), (900, "0x6003"), (916, "0x6001")), 2, ["00006fff", "60036001"]),
        (spi((0, "0x01"), (8, "0x02"), (16, "0x03"), (900, "0x6F"), (908, "0xFF")), 1, ["010203", "6fff"]),
        (spi((0, "0x6F"), (8, "0xFF"), (16, "0x01"), packets=[0, 1, 1]), 1, ["6f", "ff01"]),
        (spi((0, "0"), (900, "28671")), 1, ["0000", "6fff"]),
    ],
    ids=["dummy", "back to back", "an interrupt", "words", "chain", "too long", "numbered", "decimal"],
)
def test_frames(read, content, chain, expected):
    frames = read(content, chain=chain).records
    assert [f"{frame.mosi:0{frame.clocks // 4}x}" for frame in frames] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (I2C, "input:1: the table has no rows"),
        (i2c("0 0x64 05 Write ACK"), "input:2: '05' under Data looks hexadecimal, but lacks its 0x"),
        (i2c("0 d '5' Write ACK"), "input:2: 'd' under Address is not a number; set the analyzer to hex"),
        (i2c("0 0x64 0x105 Write ACK"), "input:2: '0x105' under Data does not fit 8 bits"),
        (i2c("0 0x64 0x05 Send ACK"), "input:2: 'Send' is not Read or Write"),
        (writes((9, 5), (1, 5)), "input:3: time runs backwards"),
        (SPI + "0.1,0,,0x00\n", "input:2: nothing under MOSI"),
        ("Time [s],Packet ID,Address,Data,Framing Error\n", "input:1: an analyzer's export with the columns"),
    ],
)
def test_refusals(refusal, content, message):
    assert refusal(content).startswith(message)
