"""The output of sigrok's decoders: from the real sigrok-cli, and as PulseView and DSView write it."""

import subprocess

import pytest

import capture_files
from ledtwin.captures.pins import Wanted

SERIAL = [Wanted("sclk")]
SAMPLES = "--protocol-decoder-samplenum"
FRAMES = [(0x0000, 0x0000), (0x6FFF, 0x0000), (0x07FF, 0x6FFF)]
"""MOSI and MISO."""


def i2c_steps():
    """Write 05 80, write 05 and read 80, then an address that nobody has."""
    for part in [
        "S",
        (0xC8, 0),
        (5, 0),
        (0x80, 0),
        "P",
        "S",
        (0xC8, 0),
        (5, 0),
        "S",
        (0xC9, 0),
        (0x80, 1),
        "P",
    ]:
        yield from i2c_part(part)
    for part in ["S", (0xA0, 1), "P"]:
        yield from i2c_part(part)


def i2c_part(part):
    if part == "S":
        return [{"SDA": 1}, {"SCL": 1}, {"SDA": 0}, {"SCL": 0}]
    if part == "P":
        return [{"SDA": 0}, {"SCL": 1}, {"SDA": 1}]
    bits = f"{part[0]:08b}{part[1]}"
    return [step for bit in bits for step in ({"SDA": int(bit)}, {"SCL": 1}, {"SCL": 0})]


def spi_steps():
    for mosi, miso in FRAMES:
        yield from [{}, {}, {"CS": 0}]
        for bit in reversed(range(16)):
            yield from [{"MOSI": mosi >> bit & 1, "MISO": miso >> bit & 1}, {"CLK": 1}, {"CLK": 0}]
        yield {"CS": 1}


@pytest.fixture
def sigrok(tmp_path):
    def decode(decoder, *options):
        if decoder.startswith("i2c"):
            steps = [{"SCL": 1, "SDA": 1}, *i2c_steps(), {}]
        else:
            steps = [{"CLK": 0, "MOSI": 0, "MISO": 0, "CS": 1}, *spi_steps(), {}]
        edges = [(2000 * place, step) for place, step in enumerate(steps)]
        (tmp_path / "bus.sr").write_bytes(capture_files.sigrok_session(edges, rate=1_000_000))
        command = ["sigrok-cli", "-i", tmp_path / "bus.sr", "-P", decoder, *options]
        return subprocess.run(command, capture_output=True, check=True, timeout=60).stdout

    return decode


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize(
    ("decoder", "options"),
    [
        ("i2c", []),
        ("i2c", [SAMPLES]),
        ("i2c:address_format=unshifted", ["-A", "i2c=addr-data"]),
        ("i2c,eeprom24xx", ["-A", "i2c,eeprom24xx", SAMPLES]),
    ],
)
def test_i2c_from_sigrok_cli(read, wire, sigrok, decoder, options):
    records = read(sigrok(decoder, *options)).records
    assert wire(records) == ["w64:0580", "w64:05 r64:80", "w50:"]
    acks = [(message.address_acked, message.acks) for record in records for message in record.messages]
    assert acks == [(True, (True, True)), (True, (True,)), (True, (False,)), (False, ())]


@pytest.mark.needs("sigrok-cli")
def test_i2c_without_starts_and_acknowledges(read, wire, sigrok):
    records = read(sigrok("i2c", "-A", "i2c=address-read:address-write:data-read:data-write")).records
    assert wire(records) == ["w64:0580", "w64:05", "r64:80", "w50:"]
    assert {(record.cut, record.messages[0].address_acked) for record in records} == {(False, None)}


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize(
    ("decoder", "options", "has_miso"),
    [
        (":miso=MISO:cs=CS", [], True),
        (":miso=MISO:cs=CS:wordsize=16", [SAMPLES], True),
        (":cs=CS", [], False),
        (":cs=CS:wordsize=16", [], False),
        (":miso=MISO", [SAMPLES], True),
        (":miso=MISO", [], True),
        (":miso=MISO:cs=CS", ["-A", "spi=mosi-transfer"], False),
        (":miso=MISO:cs=CS:wordsize=16", ["-A", "spi=mosi-transfer"], False),
        (":miso=MISO:cs=CS", ["-A", "spi=mosi-transfer:miso-transfer", SAMPLES], True),
        (":miso=MISO:cs=CS", ["-A", "spi=mosi-data"], False),
        (":miso=MISO:cs=CS", ["-A", "spi=mosi-data:miso-data", SAMPLES], True),
    ],
)
def test_spi_from_sigrok_cli(read, sigrok, decoder, options, has_miso):
    frames = read(sigrok(f"spi:clk=CLK:mosi=MOSI{decoder}", *options), pins=SERIAL).records
    expected = [(16, mosi, miso if has_miso else None) for mosi, miso in FRAMES]
    assert [(frame.clocks, frame.mosi, frame.miso) for frame in frames] == expected


@pytest.mark.needs("sigrok-cli")
@pytest.mark.parametrize(
    ("decoder", "rows", "step"),
    [
        ("spi:clk=CLK:mosi=MOSI:cs=CS", "spi=mosi-data:mosi-transfer", "-A spi=mosi-transfer"),
        ("spi:clk=CLK:mosi=MOSI:miso=MISO:cs=CS", "spi=mosi-transfer:miso-transfer", SAMPLES),
        ("spi:clk=CLK:mosi=MOSI:cs=CS", "spi=mosi-bits", "-A spi=mosi-transfer"),
        ("i2c", "i2c=data-write", "-A i2c=addr-data"),
    ],
)
def test_rows_that_do_not_show_the_traffic(refusal, sigrok, decoder, rows, step):
    assert step in refusal(sigrok(decoder, "-A", rows))


@pytest.mark.needs("sigrok-cli")
def test_a_long_output_reads_like_its_start(read, sigrok):
    frames = read(sigrok("spi:clk=CLK:mosi=MOSI:miso=MISO:cs=CS") * 300, pins=SERIAL).records
    assert [(frame.mosi, frame.miso) for frame in frames] == FRAMES * 300


def test_sample_numbers_become_times_with_a_rate(read):
    text = '520-1920 I²C: Address/data: "Address write: 64"\n500-500 I²C: Address/data: "Start"\n'
    assert [read(text).records[0].time_ns, read(text, sample_rate=1e6).records[0].time_ns] == [None, 500_000]
    assert not any("--sample-rate" in note for note in read(text, sample_rate=1e6).notes)


def test_pulseviews_spi_rows_come_one_after_the_other(read):
    text = (
        "10-90 SPI: MISO data: 12\n90-170 SPI: MISO data: 34\n0-200 SPI: MISO transfers: 12 34\n"
        "10-20 SPI: MOSI bits: 0\n10-90 SPI: MOSI data: 6F\n90-170 SPI: MOSI data: FF\n"
        "300-310 SPI: MOSI transfers: \n0-200 SPI: MOSI transfers: 6F FF\n"
    )
    assert [(one.clocks, one.mosi, one.miso) for one in read(text).records] == [
        (16, 0x6FFF, 0x1234),
        (0, 0, None),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Id,Time[ns],1:SPI: MOSI transfer\n0,100.00000,00 00\n1,9000.00000,6F FF\n",
        "Id,Time[ns],0:SPI: MOSI data,0:SPI: MISO data\n1,0,00,00\n2,80,00,00\n3,900,6F,00\n4,980,FF,00\n",
    ],
)
def test_dsviews_spi_rows(read, text):
    assert [(frame.clocks, frame.mosi) for frame in read(text).records] == [(16, 0), (16, 0x6FFF)]


def test_of_two_protocols_the_chips_own_is_read(read):
    text = "i2c-1: Address write: 64\nspi-1: 6F FF\n"
    assert [read(text).protocol, read(text, pins=SERIAL).protocol] == ["i2c", "spi"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Id,Time[ns],0:UART: RX/TX\n1,20.00,[FF]\n", "input: no row is from an I2C or SPI decoder"),
        (
            "Id,Time[ns],1:I²C: Address/Data\n1,2,Address write: 100\n",
            "input:2: 'Address write: 100' does not",
        ),
        ("Id,Time[ns],1:SPI: MOSI data\n1,2,111\n2,3,255\n", "input: the words look decimal"),
        (
            "i2c-1: Address write: 64\ni2c-1: ACK.\n",
            "input:2: 'ACK.' is not something that the I2C decoder says",
        ),
        ("0-9 SPI: MISO data: 6F\n", "input: 'SPI' shows no MOSI words"),
    ],
)
def test_refusals(refusal, content, message):
    assert refusal(content).startswith(message)


@pytest.mark.parametrize("miso", ["00 00 00 00 0A 15", "00 00 00 00 00 00", "FF FF FF FF FF FF"])
def test_bytes_of_both_wires_in_turn_are_not_taken_for_mosi(refusal, miso):
    pairs = zip(miso.split(), ["00", "00", "0A", "15", "6F", "FF"], strict=True)
    text = "".join(f"spi-1: {heard}\nspi-1: {sent}\n" for heard, sent in pairs)
    assert "the lines seem to be of MISO and MOSI in turn" in refusal(text)
