"""The members through which boards, checkers, scoreboards and twins use a model."""

from random import Random

import pytest

from ledtwin import BD65B60, BD6150, BD18377, Chain, Nack
from ledtwin.chips import CHIPS
from ledtwin.chips.events import Bypass, I2cExchange, I2cPart, PinChange, Shift, StatePutBack, TimerEnd


def exercise(chip, rng, steps):
    """Random pins, transactions and waits. Returns what the outputs did."""
    seen = []
    for _ in range(steps):
        name, port = rng.choice(list(chip.INPUTS.items()))
        wanted_high = name in ("rstb", "pwmpow", "pwmdrv")
        calm = 1 if wanted_high else 0 if name == "pwm_b" else port.idle
        chip.drive(**{name: rng.getrandbits(port.width) if rng.random() < 0.3 else calm})
        if isinstance(chip, BD18377):
            seen.append(chip.transfer(rng.getrandbits(16)))
        elif isinstance(chip, BD65B60) and chip.inputs["reset_n"] and not chip.outputs.sda_oe:
            chip.write([rng.choice([0x02, 0x05, 0x07, 0x08, 0x0E, 0x0E]), rng.getrandbits(8)])
        chip.advance(ns=rng.choice([100, 1_000, 300_000]))
        seen.append((chip.outputs, chip.next_event and chip.next_event - chip.now))
    return seen


@pytest.mark.parametrize("model", CHIPS.values())
def test_state_put_into_another_chip_at_another_time_has_the_same_future(model):
    for seed in range(60):
        first, second = model(), model()
        exercise(first, Random(seed), 25)
        second.advance(ms=77)
        second.drive(**first.inputs)
        second.state = first.state
        assert (second.state, second.outputs) == (first.state, first.outputs)
        assert exercise(second, Random(-seed), 25) == exercise(first, Random(-seed), 25)


def test_state_of_another_kind_of_chip_is_refused():
    with pytest.raises(TypeError, match="state must come from a BD65B60"):
        BD65B60().state = BD6150().state


def test_state_put_back_gives_way_to_the_inputs():
    chip = BD65B60()
    chip.write([0x05, 0x42])
    saved = chip.state
    chip.drive(reset_n=0)
    chip.state = saved
    assert chip.registers[0x05] == 0xFF


def test_time_runs_up_to_an_instant_and_never_back():
    chip = BD65B60()
    chip.write([0x0E, 0x01])
    chip.advance_to(1_799_999)
    assert chip.outputs.soft_start == 1
    chip.advance_to(1_800_000)
    assert chip.outputs.soft_start == 0
    with pytest.raises(ValueError, match="cannot go back"):
        chip.advance_to(5)


@pytest.mark.parametrize("time", [float("nan"), float("inf"), "1ms"])
def test_bad_instant_changes_nothing(time):
    chip = BD65B60()
    chip.advance_to(1e3)
    with pytest.raises((ValueError, TypeError)):
        chip.advance_to(time)
    assert repr(chip.now) == "1000"


@pytest.mark.parametrize("model", CHIPS.values())
def test_every_chip_forgets_without_a_supply(model):
    for seed in range(10):
        chip, fresh = model(), model()
        exercise(chip, Random(seed), 25)
        chip.supplied = fresh.supplied = False
        fresh.drive(**chip.inputs)
        assert chip.outputs == fresh.outputs
        assert not chip.outputs.led_on


def test_a_byte_must_be_one():
    with pytest.raises(ValueError, match="byte=0x1c8 does not fit"):
        BD65B60().i2c_write(0x1C8)


def test_bus_byte_by_byte():
    chip = BD65B60()
    chip.i2c_start()
    assert [chip.i2c_write(byte) for byte in (0xC8, 0x02)] == [True, True]
    chip.i2c_start()
    assert chip.i2c_write(0xC9)
    assert [chip.i2c_read(), chip.i2c_read(acknowledge=False), chip.i2c_read()] == [0x02, 0x05, 0xFF]
    chip.i2c_stop()
    assert chip.pointer == 0x04
    assert not chip.i2c_write(0xC8)


def test_watcher_is_told_pins_transactions_timers_and_state():
    chip, events = BD65B60(), []
    chip.watch(events.append)
    chip.drive(pwm=1)
    chip.write([0x0E, 0x01])
    chip.advance(ms=2)
    chip.read(register=0x05)
    with pytest.raises(Nack):
        chip.write([0x05], address=0x48)
    chip.i2c_start()
    chip.i2c_stop()
    chip.state = chip.state
    assert events == [
        PinChange(0, {"pwm": 1}),
        I2cExchange(0, (I2cPart(b"\xc8\x0e\x01", (True, True, True)),)),
        TimerEnd(1_800_000),
        I2cExchange(2_000_000, (I2cPart(b"\xc8\x05", (True, True)), I2cPart(b"\xc9\xff", (True, False)))),
        I2cExchange(2_000_000, (I2cPart(b"\x90", (False,)),)),
        StatePutBack(2_000_000),
    ]


@pytest.mark.parametrize(("length", "direct"), [(1, Shift(0, 8, 0x12, 0x00, False)), (2, Bypass(0))])
def test_chain_tells_each_transfer_once(length, direct):
    chain, events, also = Chain(length), [], []
    chain.watch(events.append)
    chain.watch(also.append)
    chain.transfer([0x0000, 0x0003])
    chain.drive(pwm_b=0)
    chain.chips[0].transfer(0x12, bits=8, latch=False)
    assert events == also == [Shift(0, 32, 0x0003, 0, True), direct]


def test_a_chip_with_no_supply_forgets_and_says_so():
    chip, events = BD65B60(), []
    chip.write([0x05, 0x42])
    chip.watch(events.append)
    chip.supplied = False
    assert (chip.supplied, events) == (False, [(0, False)])
    with pytest.raises(Nack, match="no supply"):
        chip.write([0x05, 0x42])
    chip.supplied = True
    assert chip.state == BD65B60().state
