import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledtwin import BD65B60, Nack
from ledtwin.chips.bd65b60 import Control, Register, Select


class Wires:
    """A controller that works the chip's pins."""

    def __init__(self, chip):
        self.chip = chip

    def clock(self, sda):
        self.chip.drive(scl=0)
        level = sda & ~self.chip.outputs.sda_oe
        self.chip.drive(scl=1, sda_i=level)
        return level

    def condition(self, before):
        self.clock(before)
        self.chip.drive(sda_i=1 - before)

    def byte(self, value, ninth=1):
        seen = sum(self.clock(value >> place & 1) << place for place in reversed(range(8)))
        return seen, not self.clock(ninth)

    def send(self, *data):
        self.condition(1)
        return all([self.byte(value)[1] for value in data])  # noqa: C419 - goes on after a NACK


def running(*writes):
    chip = BD65B60()
    for write in (*writes, [Register.ENABLE, 1]):
        chip.write(write)
    return chip


def test_registers_have_defaults_and_missing_bits():
    chip = BD65B60()
    assert chip.read(15).hex(" ") == "00 01 02 05 00 ff 00 06 00 00 00 00 00 00 00"
    chip.write([0x00, 0xFE, *[0xFF] * 14])
    assert chip.registers.hex(" ") == "00 19 f7 05 00 ff 00 26 07 00 00 00 00 00 01"
    chip.write([Register.SOFTWARE_RESET, 0x01, 0x10])
    assert (chip.registers[:3], chip.pointer) == (b"\x00\x10\x02", 2)


def test_selection_is_frozen_while_on():
    chip = running([Register.SELECT, Select.LED2])
    chip.write([Register.SELECT, Select.LED1])
    assert (chip.read(register=Register.SELECT), chip.outputs.led_on) == (b"\x04", 0b10)


def test_soft_start_lasts_exactly_1_8_ms_and_masks_the_short_latch():
    chip = running()
    chip.drive(led_high=0b10, led_low=0b01)
    chip.advance(ns=1_799_999)
    assert (chip.outputs.soft_start, chip.outputs.short_latched) == (1, 0b00)
    chip.advance(ns=1)
    assert (chip.outputs.soft_start, chip.outputs.short_latched, chip.outputs.led_on) == (0, 0b10, 0b01)
    chip.drive(uvlo=1)
    assert (chip.outputs.short_latched, chip.outputs.boost_en) == (0, 0)


def test_unfiltered_pwm_gates_the_drivers():
    chip = running([Register.CONTROL, Control.PWMEN])
    assert (chip.outputs.led_on, chip.outputs.pwm_gate) == (0, 0)
    chip.drive(pwm=1)
    assert (chip.outputs.led_on, chip.outputs.pwm_gate) == (3, 1)


def test_slew_steps_with_the_oscillator():
    chip, seen = running([Register.SLEW, 2]), []
    for _ in range(5):
        seen.append(chip.outputs.slew)
        chip.drive(osc=1)
        chip.drive(osc=0)
    assert seen == [3, 2, 1, 2, 3]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda chip: chip.write([0x0F, 0x01]), Nack, "register 0Fh"),
        (lambda chip: chip.read(register=0x80), Nack, "register 80h"),
        (lambda chip: chip.write([0x05, 0x00], address=0x65), Nack, "address 65h"),
        (lambda chip: chip.write([0x05, 0x00, 0x100]), ValueError, "byte=0x100"),
        (lambda chip: chip.write([0x05], address=0xC8), ValueError, "address=0xc8"),
        (lambda chip: chip.read(0, register=0x05), ValueError, "count=0"),
    ],
)
def test_refused_transfer_changes_nothing(call, error, message):
    chip = BD65B60()
    chip.write([0x07])
    with pytest.raises(error, match=message):
        call(chip)
    assert (chip.registers, chip.pointer) == (BD65B60().registers, 0x07)


def test_reset_pin_refuses_the_bus():
    chip = running([Register.ILED, 0x10])
    chip.drive(reset_n=0)
    with pytest.raises(Nack, match="RESET"):
        chip.read()
    assert (chip.outputs.iled, chip.pointer) == (0xFF, 0)


def test_acknowledged_last_read_blocks_the_next_transfer():
    chip = BD65B60()
    wires = Wires(chip)
    assert wires.send(0xC9)
    wires.byte(0xFF, ninth=0)
    assert wires.clock(1) == 0
    with pytest.raises(Nack, match="holds SDA low"):
        chip.write([0x05, 0x00])


@given(st.lists(st.tuples(st.integers(0, 0x10), st.binary(max_size=4), st.integers(1, 3), st.booleans())))
def test_pins_and_transactions_reach_the_same_state(transfers):
    mixed, plain = BD65B60(), BD65B60()
    wires = Wires(mixed)
    for register, data, count, read_on_pins in transfers:
        acknowledged = wires.send(0xC8, register, *data)
        assert acknowledged == (register <= 0x0E)
        if acknowledged:
            plain.write([register, *data])
        if read_on_pins:
            assert wires.send(0xC9)
            seen = bytes(wires.byte(0xFF, ninth=int(last == 0))[0] for last in reversed(range(count)))
        wires.condition(0)
        assert plain.read(count) == (seen if read_on_pins else mixed.read(count))
        assert (mixed.outputs, mixed.registers, mixed.pointer) == (
            plain.outputs,
            plain.registers,
            plain.pointer,
        )
