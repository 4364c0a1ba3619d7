# amaranth: UnusedElaboratable=no
"""The shared blocks, clock by clock in Amaranth's simulator."""

import pytest
from amaranth.sim import Simulator

from ledtwin_rtl.bd65b60.slew import SlewSequencer
from ledtwin_rtl.blocks import Flags, I2CBus, I2CState, I2CTarget, SoftStart, Timer


def trace(block, outputs, **inputs):
    """Apply one value of each input a clock, and return each named output just before that clock's edge."""
    seen = {name: [] for name in outputs.split()}

    async def bench(ctx):
        for values in zip(*inputs.values(), strict=True):
            for name, value in zip(inputs, values, strict=True):
                ctx.set(getattr(block, name), int(value))
            for name, values_seen in seen.items():
                values_seen.append(ctx.get(getattr(block, name)))
            await ctx.tick()

    simulator = Simulator(block)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


def wave(block, output, **inputs):
    """`trace` for one output of one digit, as a string."""
    return "".join(map(str, trace(block, output, **inputs)[output]))


def test_a_timer_expires_after_unbroken_clocks_and_holds():
    assert wave(Timer(clocks=3), "expired", run="110111111100") == "000000111110"


def test_timer_lanes_are_independent():
    assert wave(Timer(clocks=2, lanes=2), "expired", run="1332200") == "0013220"


def test_a_timer_needs_a_length():
    with pytest.raises(ValueError, match="clocks must be at least 1"):
        Timer(clocks=0)


def test_flags_hold_and_clear_wins():
    seen = trace(Flags(2), "now held", set="10230", clear="00010")
    assert seen == {"now": [1, 1, 3, 0, 0], "held": [0, 1, 1, 3, 0]}


def test_soft_start_ends_in_the_very_clock_of_the_fourth_power_up():
    powered = "10101010101"
    assert (
        wave(SoftStart(clocks=9), "ended", powered=powered, run=powered, forget="00000000010")
        == "00000011100"
    )


def test_soft_start_ends_after_one_unbroken_run():
    powered = "1101111001"
    assert wave(SoftStart(clocks=3), "ended", powered=powered, run=powered) == "0000001111"


def events(clock_hz, scl, sda):
    """The strobes in order: S and P for START and STOP, the bit at a rise of SCL, _ for a fall."""
    seen = trace(I2CBus(clock_hz=clock_hz), "start stop sample setup sda", scl=scl, sda=sda)
    return "".join(
        "S" * start + "P" * stop + str(level) * sample + "_" * setup
        for start, stop, sample, setup, level in zip(*seen.values(), strict=True)
    )


@pytest.mark.parametrize(("clock_hz", "samples"), [(8e6, 1), (19e6, 1), (20e6, 2), (50e6, 3), (100e6, 6)])
def test_the_filter_is_one_sample_longer_than_a_50_ns_spike(clock_hz, samples):
    for length, on_scl, on_sda in ((samples, "", ""), (samples + 1, "_1", "SP")):
        pulse, high = "0" * length + "1" * 8, "1" * (length + 8)
        assert events(int(clock_hz), pulse, high) == on_scl
        assert events(int(clock_hz), high, pulse) == on_sda


@pytest.mark.parametrize(
    ("scl", "sda", "expected"),
    [
        ("11000000", "11000000", "_"),
        ("11100000", "11000000", "_"),
        ("11110000", "11000000", "S_"),
        ("00001111", "00001111", "_1"),
        ("00011111", "00001111", "_1"),
        ("00111111", "00001111", "_0P"),
    ],
)
def test_edges_under_two_clocks_apart_are_data(scl, sda, expected):
    assert events(10_000_000, scl, sda) == expected


@pytest.mark.parametrize(("clock_hz", "scale", "spike"), [(8_000_000, 1, 1), (20_000_000, 3, 2)])
@pytest.mark.parametrize("line", ["scl", "sda"])
def test_a_spike_anywhere_changes_nothing(clock_hz, scale, spike, line):
    # At 8 MHz the shortest legal phase, 0.6 µs, is four samples. Here SDA moves together with SCL.
    phases = {"scl": "11010101011", "sda": "10110001001"}
    lines = {name: "".join(level * 4 * scale for level in levels) for name, levels in phases.items()}
    clean = lines[line]
    for at in range(0, len(clean) - spike):
        flipped = "".join("10"[int(level)] for level in clean[at : at + spike])
        lines[line] = clean[:at] + flipped + clean[at + spike :]
        assert events(clock_hz, **lines) == "S_1_0_1_0P", at


def on_the_bus(text):
    """The strobes for S, P and bits. Each bit is a rise and a fall."""
    steps = {"S": [(1, 0, 0, 0, 0), (0, 0, 0, 1, 0)], "P": [(0, 1, 0, 0, 1)], " ": []}
    steps |= {str(bit): [(0, 0, 1, 0, bit), (0, 0, 0, 1, bit)] for bit in (0, 1)}
    rows = [row for symbol in text for row in steps[symbol]] + [(0, 0, 0, 0, 1)]
    inputs = dict(zip(("start", "stop", "sample", "setup", "sda"), zip(*rows, strict=True), strict=True))
    target = I2CTarget(address=0x01, registers=3)
    seen = trace(target, "sda_oe write pointer byte state", read_data=[0xA6] * len(rows), **inputs)
    pulled = "".join(str(pull) for pull, rise in zip(seen["sda_oe"], inputs["sample"], strict=True) if rise)
    columns = zip(seen["write"], seen["pointer"], seen["byte"], strict=True)
    return (
        pulled,
        [(at, byte) for write, at, byte in columns if write],
        seen["pointer"][-1],
        I2CState(seen["state"][-1]),
    )


ACK, NACK = "000000001", "000000000"


def test_the_target_writes_and_wraps():
    result = on_the_bus("S 000000100 000000100 111100000 000011110 P")
    assert result == (ACK * 4, [(2, 0xF0), (0, 0x0F)], 1, I2CState.IDLE)


def test_the_target_reads_until_a_nack():
    result = on_the_bus("S 000000110 101001100 101001101 111111111")
    assert result == (ACK + "010110010" * 2 + NACK, [], 2, I2CState.IDLE)


def test_the_target_ignores_another_address_and_a_pointer_too_high():
    assert on_the_bus("S 000001001 000000101") == (NACK * 2, [], 0, I2CState.IDLE)
    assert on_the_bus("S 000000100 000000111 000000011") == (ACK + NACK * 2, [], 0, I2CState.IDLE)


def test_a_start_inside_a_byte_discards_it():
    assert on_the_bus("S 000000100 000000010 1111111 S") == (ACK * 2 + "0" * 7, [], 1, I2CState.ADDRESS)


@pytest.mark.parametrize(
    ("srchg", "sequence"),
    [(0, "1"), (1, "321012"), (2, "3212"), (3, "32"), (4, "10"), (5, "21"), (6, "21"), (7, "21")],
)
def test_the_slew_sequences_repeat(srchg, sequence):
    inputs = {"srchg": [srchg] * 28, "swsrt": "1" * 28, "step": "1" * 28, "restart": "001".ljust(28, "0")}
    assert wave(SlewSequencer(), "slew", **inputs)[3:] == (sequence * 25)[:25]
