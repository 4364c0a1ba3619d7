import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledtwin import BD18377, Chain
from ledtwin.chips.bd18377 import Command, Status


def awake(*words, **options):
    chip = BD18377(**options)
    for word in (0x0000, Command.RESET_POR, *words):
        chip.transfer(word)
    return chip


def read(chip, command):
    chip.transfer(command)
    return chip.transfer(0xF100)


def wiggle(target, serout, word, bits, idle):
    """A frame on the pins of a chip or a chain whose clock idles at `idle`."""
    seen = 0
    for place in reversed(range(bits)):
        target.drive(sclk=0, serin=word >> place & 1)
        seen = seen << 1 | serout()
        target.drive(sclk=1)
    target.drive(sclk=idle)
    target.drive(latch=1)
    target.drive(latch=0)
    return seen


def test_first_word_loses_two_bits():
    chip = BD18377()
    chip.transfer(0x6FFF)
    assert (chip.outputs.mask, chip.cal) == (0, (0, 0, 0, 0, 63, 63, 0, 0, 0, 0, 0, 0))


def test_dummy_byte_protects_the_first_word():
    chip = BD18377()
    chip.transfer(0xFF, bits=8, latch=False)
    assert (chip.transfer(0x6FFF), chip.outputs.mask) == (0x003F, 0xFFF)


def test_locks_guard_their_register():
    chip = awake(0x1ABC, 0x6123, Command.LOCK_CAL, Command.LOCK_MASK, 0x1000, 0x6000)
    assert chip.status == Status.CAL_LOCK | Status.MASK_LOCK
    assert (read(chip, 0x9000), read(chip, Command.READ_MASK)) == (0x9ABC, 0xE123)
    for word in (Command.UNLOCK_CAL, Command.UNLOCK_MASK, 0x1001, 0x6002, 0x7A00):
        chip.transfer(word)
    assert (chip.outputs.cal, chip.outputs.mask, chip.status) == (0x001_000, 0x002, 0)


@pytest.mark.parametrize(("unlocks", "status"), [(True, 0x00), (False, 0x0C)])
def test_both_readings_of_reset_status(unlocks, status):
    assert awake(0x7000, 0x7200, 0x7500, status_reset_unlocks=unlocks).status == status


def test_fault_counts_after_exactly_3_us():
    chip = awake(0x6FFF)
    chip.drive(pwm_b=0, short_det=0x801)
    chip.advance(us=1)
    chip.drive(open_det=0x002, short_det=0x800)
    chip.advance(ns=1_999)
    assert chip.status == 0
    chip.advance(ns=1)
    assert chip.status == Status.ANY_SHORT
    chip.advance(us=1)
    assert [read(chip, word) for word in (0xF2FF, 0xF3F0, 0xF400, 0xF0FF)] == [0xF200, 0xF3F8, 0xF402, 0xF0B0]


def test_short_mask_hides_only_the_summary():
    chip = awake(0x6FFF, 0x76FE, 0x77F7)
    chip.drive(pwm_b=0, short_det=0x801)
    chip.advance(us=3)
    assert [read(chip, word) for word in (0xF000, 0xF200, 0xF600, 0xF700)] == [0xF000, 0xF201, 0xF6FE, 0xF707]


@pytest.mark.parametrize(("pin", "status"), [("uvlo", 0x40), ("temp150", 0x43)])
def test_hardware_por_holds_the_chip(pin, status):
    chip = awake(0x6FFF)
    chip.drive(**{pin: 1})
    chip.drive(latch=1)
    assert (chip.transfer(0x6FFF), chip.outputs.mask, chip.outputs.in_reset) == (0, 0, 1)
    chip.drive(**{pin: 0})
    assert chip.status == status


def test_disabled_shutdown_returns_at_a_software_por():
    chip = awake(Command.TSD_UNLOCK, Command.TSD_DISABLE)
    chip.drive(temp150=1)
    assert (chip.outputs.in_reset, chip.status) == (0, Status.TSD125 | Status.TSD150)
    chip.transfer(Command.SOFTWARE_POR)
    assert (chip.outputs.in_reset, chip.status) == (1, 0x43)


def test_latch_wins_a_tie_with_the_clock():
    chip = awake()
    chip.transfer(0x6123, latch=False)
    chip.drive(sclk=1, latch=1)
    assert chip.outputs.mask == 0x123


def test_chain_takes_words_in_wire_order():
    chain = Chain(3)
    chain.transfer([0, 0, 0])
    assert chain.transfer([0x6001, 0x6002, 0x6003]) == [0, 0, 0]
    assert [chip.outputs.mask for chip in chain.chips] == [3, 2, 1]
    assert chain.transfer([0xE000] * 3) == [0x6001, 0x6002, 0x6003]
    assert chain.transfer([0xF1, 0x00] * 3, bits=8) == [0xE0, 0x01, 0xE0, 0x02, 0xE0, 0x03]


def test_chip_in_reset_breaks_the_chain():
    chain = Chain(2)
    chain.chips[0].drive(uvlo=1)
    assert [chain.transfer([0xF100, 0xF100]) for _ in range(2)][-1] == [0, 0]


def test_chain_keeps_its_chips_at_one_time():
    chain = Chain(2)
    chain.chips[1].advance(us=1)
    chain.advance(us=2)
    assert [chip.now for chip in chain.chips] == [chain.now] * 2 == [3_000, 3_000]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda chain: chain.transfer([0x6FFF, 0x10000]), "word=0x10000"),
        (lambda chain: chain.transfer([0], bits=-1), "bits=-1"),
        (lambda chain: chain.chips[0].transfer(0x100, bits=8), "word=0x100"),
        (lambda chain: chain.drive(sclk=1, mosi=1), "mosi"),
        (lambda chain: Chain(0), "length=0"),
    ],
)
def test_bad_call_changes_nothing(call, message):
    chain = Chain(1)
    with pytest.raises(ValueError, match=message):
        call(chain)
    chain.transfer([0x6FFF])
    assert chain.chips[0].cal[4] == 63


@given(
    st.integers(1, 3),
    st.integers(0, 1),
    st.lists(st.tuples(st.integers(0, 2**48 - 1), st.sampled_from([16, 16, 32, 48, 0, 1, 9]), st.booleans())),
)
def test_pins_and_transactions_reach_the_same_state(length, idle, frames):
    mixed, plain = Chain(length), Chain(length)
    for chain in (mixed, plain):
        chain.drive(sclk=idle, pwm_b=0)
    for value, bits, on_pins in frames:
        word = value & (1 << bits) - 1
        seen = (
            wiggle(mixed, lambda: mixed.serout, word, bits, idle)
            if on_pins
            else mixed.transfer([word], bits=bits)[0]
        )
        assert [seen] == plain.transfer([word], bits=bits)
        assert [chip.outputs for chip in mixed.chips] == [chip.outputs for chip in plain.chips]


def test_a_break_restarts_the_filter():
    chip = awake(0x6001)
    for _ in range(3):
        chip.drive(pwm_b=0, open_det=1)
        chip.advance(ns=2_999)
        chip.drive(pwm_b=1)
    chip.advance(ms=1)
    assert chip.status == 0
