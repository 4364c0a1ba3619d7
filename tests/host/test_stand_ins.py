"""The Python stand-ins. Where they can, they are compared with the real libraries under `ledtwin exec`."""

import ctypes
import errno
import fcntl
import struct
import sys
import threading
import time
from time import sleep

import pytest
import smbus2

from command import ledtwin
from ledtwin import Nack
from ledtwin.host import Twin

ATTEMPT = """
def attempt(*calls):
    for call in calls:
        try:
            print(call, "->", repr(eval(call)))
        except Exception as error:
            print(call, "->", type(error).__name__, getattr(error, "errno", ""))
"""
SPI_CALLS = """
import spidev
from spidev import SpiDev
spi, sent = SpiDev(), [0x16F, 0xFF]
attempt(
    "spi.mode, spi.bits_per_word, spi.max_speed_hz", "spi.xfer2([0, 0])",
    "setattr(spi, 'mode', 1)", "spi.open(0, 1)",
    "spi.open(bus=0, device=0)", "spi.mode, spi.bits_per_word, spi.max_speed_hz, spi.cshigh, spi.lsbfirst",
    "spi.writebytes([0, 0])", "spi.xfer2(sent) is sent, sent",
    "spi.xfer((0xE0, 0))", "spi.xfer2(b'\\\\xf0\\\\0')",
    "spi.xfer3([0xF1, 0])", "spi.readbytes(2)",
    "spi.writebytes2(b'\\\\x60\\\\1')", "spi.writebytes2([0x60, 2])",
    "spi.xfer2([0x00, 0xE0], 1000, 5, 16)", "spi.xfer2([0x00, 0xF1], 0, 0, 16)", "spi.xfer2([1], 0, 0, 16)",
    "spi.xfer2([])", "spi.xfer2([0] * 4097)",
    "spi.writebytes([0.5])", "spi.xfer2(5)", "spi.xfer2([0], speed_hz=5)",
    "len(spi.xfer3([0] * 5000))", "len(spi.readbytes(5000))", "spi.readbytes(0)",
    *(f"setattr(spi, {name!r}, {value!r}), spi.{name}" for name, value in [
        ("mode", 3), ("mode", 4), ("mode", "0"),
        ("bits_per_word", 7), ("bits_per_word", 33), ("bits_per_word", 8),
        ("max_speed_hz", 1e6), ("max_speed_hz", 0),
        ("max_speed_hz", 1000), ("lsbfirst", 1), ("lsbfirst", True),
        ("threewire", True), ("loop", True), ("no_cs", True), ("cshigh", True),
    ]),
    "spi.xfer2([0x8F, 0])", "spi.close(), spi.mode, spi.fileno()", "spidev.SpiDev(0, 0).mode",
)
"""
I2C_CALLS = """
from smbus2 import SMBus, i2c_msg
bus, answer = SMBus(1), i2c_msg.read(0x64, 2)
attempt(
    "bus.funcs", "bus.write_byte_data(0x64, 5, 0x42)", "bus.read_word_data(0x64, 5)", "bus.read_byte(0x50)",
    "bus.write_byte(0x64, 0x0F)", "bus.read_i2c_block_data(0x64, 1, 3)",
    "bus.read_block_data(0x64, 2)", "SMBus(2)",
    "bus.i2c_rdwr(i2c_msg.write(0x64, [5]), answer), list(answer)", "bus.i2c_rdwr(*[answer] * 43)",
)
"""


@pytest.mark.needs("cc")
@pytest.mark.parametrize(
    ("chip", "calls"), [("bd18377", SPI_CALLS), ("bd65b60", I2C_CALLS)], ids=["spidev", "smbus2"]
)
def test_same_results_as_the_real_library(chip, calls, capsys):
    real = ledtwin("exec", "--chip", chip, "--", sys.executable, "-c", ATTEMPT + calls)
    with Twin(chip).installed():
        exec(ATTEMPT + calls, {})
    assert capsys.readouterr().out.splitlines() == real.stdout.splitlines()
    assert real.stdout.count("\n") >= 10


def test_smbus_calls_reach_the_registers(bd65b60):
    with smbus2.SMBus(1) as bus:
        bus.write_word_data(0x64, 0x01, 0xB510)
        assert bus.read_i2c_block_data(0x64, 0x01, 3) == [0x10, 0xB5, 0x05]
        bus.write_i2c_block_data(0x64, 0x05, [0x42, 0x00, 0x02])
        bus.write_quick(0x64)
        bus.write_byte(0x64, 0x05)
        assert [bus.read_byte(0x64), bus.read_word_data(0x64, 0x06)] == [0x42, 0x0200]
        assert bus.process_call(0x64, 0x05, 0x0007) == 0x0002
        bus.write_block_data(0x64, 0x05, [0x00, 0x06])
        assert bus.read_block_data(0x64, 0x05) == [0x00, 0x06]
        assert bus.block_process_call(0x64, 0x05, [0x00]) == [0x00] * 6
    assert bd65b60.chip.outputs.iled == 0x01


def flagged(flags):
    message = smbus2.i2c_msg.write(0x64, [0x05])
    message.flags = flags
    return message


@pytest.mark.parametrize(
    ("call", "number"),
    [
        (lambda bus: bus.read_byte(0x65), errno.ENXIO),
        (lambda bus: bus.write_byte_data(0x64, 0x0F, 0), errno.EIO),
        (lambda bus: bus.read_byte(0x80), errno.EINVAL),
        (lambda bus: bus.read_block_data(0x64, 0x05), errno.EPROTO),
        (lambda bus: bus.read_block_data(0x64, 0x04), errno.EPROTO),
        (lambda bus: bus.i2c_rdwr(), errno.EINVAL),
        (lambda bus: bus.i2c_rdwr(smbus2.i2c_msg.read(0x64, 8193)), errno.EINVAL),
        (lambda bus: bus.i2c_rdwr(flagged(0x0010)), errno.EAFNOSUPPORT),
        (lambda bus: bus.i2c_rdwr(flagged(0x1000)), errno.EOPNOTSUPP),
        (lambda bus: bus.enable_pec() or bus.read_byte_data(0x64, 0x05), errno.EBADMSG),
    ],
)
def test_i2c_errno(call, number):
    with Twin("bd65b60").smbus() as bus, pytest.raises(OSError) as raised:
        call(bus)
    assert raised.value.errno == number


def test_packet_error_code_is_written_as_one_more_byte():
    twin = Twin("bd65b60")
    with twin.smbus() as bus:
        bus.enable_pec()
        bus.write_byte_data(0x64, 0x04, 0x00)
    # CRC-8 of C8 04 00, worked out bit by bit.
    remainder = 0xC8040000
    for bit in range(31, 7, -1):
        remainder ^= (remainder >> bit & 1) * 0x107 << bit - 8
    assert twin.chip.outputs.iled == remainder


def rules(twin):
    return {finding.rule for finding in twin.findings}


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("mode", 0, set()),
        ("mode", 1, {"spi-mode"}),
        ("mode", 2, {"spi-mode"}),
        ("mode", 3, set()),
        ("lsbfirst", True, {"spi-mode"}),
        ("cshigh", True, {"spi-mode"}),
        ("max_speed_hz", 1_250_000, set()),
        ("max_speed_hz", 1_250_001, {"t-ck"}),
    ],
)
def test_spi_setting(name, value, expected):
    twin = Twin("bd18377")
    spi = twin.spidev()
    setattr(spi, name, value)
    spi.xfer2([0, 0])
    assert rules(twin) == expected


def test_word_delay_takes_time_between_words(bd18377):
    words = ctypes.create_string_buffer(2)
    transfer = struct.pack("=QQIIHBBBBBx", ctypes.addressof(words), 0, 2, 1_000_000, 0, 8, 0, 0, 0, 100)
    with bd18377.spidev() as spi:
        fcntl.ioctl(spi.fileno(), 0x40206B00, transfer)
    assert bd18377.chip.now == 16_000 + 100_000 + 380


@pytest.mark.ledtwin("bd18377", chain=2)
def test_chain_with_a_fault_and_latch_on_a_gpio(bd18377):
    spi = bd18377.spidev()
    spi.no_cs = True
    bd18377.boards[1].open_string(0)
    for words in ("00000000", "75007500", "60016002", "f400f400", "f100f100"):
        answer = spi.xfer2(list(bytes.fromhex(words)))
        for level in (1, 0):
            bd18377.drive(latch=level)
            time.sleep(5e-6)
    assert bytes(answer).hex() == "f401f400"
    assert [board.chip.outputs.mask for board in bd18377.boards] == [2, 1]


@pytest.mark.parametrize("length", [1, 2])
def test_brown_out_is_no_false_alarm(length):
    twin = Twin("bd18377", chain=length)
    twin.chain.transfer([0x0000] * length)
    twin.chain.transfer([0x6FFF] * length)
    twin.board.supply = 2.0
    twin.sleep(0.001)
    twin.board.supply = 5.0
    for word in (0x0000, 0xE000, 0xF000, 0xF100):
        twin.chain.transfer([word] * length)
    assert (rules(twin), twin.chip.outputs.mask) == (set(), 0)


def test_what_the_test_does_to_the_chip_is_followed(bd65b60):
    bd65b60.expect("select-while-on", "bad-register")
    bd65b60.chip.write([0x0E, 0x01])
    with pytest.raises(Nack):
        bd65b60.chip.read(register=0x10)
    with bd65b60.smbus() as bus:
        assert bus.read_byte_data(0x64, 0x0E) == 0x01
        bus.write_byte_data(0x64, 0x03, 0x01)


@pytest.mark.parametrize(
    ("low", "wait", "expected"),
    [(50e-6, 100e-6, set()), (0, 200e-6, {"t-reset-low"}), (50e-6, 99e-6, {"t-reset-wait"})],
)
def test_reset_pin_is_timed(low, wait, expected):
    twin = Twin("bd65b60")
    for level, seconds in ((0, low), (1, wait)):
        twin.drive(reset_n=level)
        twin.sleep(seconds)
    twin.chip.read(register=0x05)
    assert rules(twin) == expected


def test_pin_controlled_chips_and_sleep(bd6150, bd6592):
    bd6150.expect("t-start")
    bd6150.drive(pwmpow=1)
    bd6592.drive(rstb=1, pwmpow=1, pwmdrv=1)
    sleep(0.001)
    bd6150.drive(pwmdrv=1)
    time.sleep(3600)
    other = threading.Thread(target=time.sleep, args=[0.001])
    other.start()
    other.join()
    assert bd6150.chip.now == bd6592.chip.now == 3_600_001_000_000
    assert bd6592.board.currents == pytest.approx([0.02] * 6)


def test_everything_is_put_back():
    before = time.sleep, sleep, smbus2.SMBus.open
    with Twin("bd65b60").installed():
        assert sleep is not before[1]
    assert (time.sleep, sleep, smbus2.SMBus.open) == before
