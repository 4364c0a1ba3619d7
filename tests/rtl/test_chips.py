# amaranth: UnusedElaboratable=no
"""The constructors, and the timing that each chip promises, swept over the phase of its clock.

Behaviour at large is the job of the cocotb benches.
"""

import pytest
from amaranth.sim import Simulator

from ledtwin_rtl import BD65B60, BD6150, BD6592, BD18377, CHIPS

PHASES = (0.01, 0.26, 0.51, 0.76, 0.99)


def simulate(chip, bench):
    simulator = Simulator(chip)
    simulator.add_clock(1 / chip.clock_hz)
    simulator.add_testbench(bench)
    simulator.run()


async def wait(ctx, ns):
    await ctx.delay(ns * 1e-9)


async def align(ctx, chip, phase):
    await ctx.tick()
    await ctx.delay(phase / chip.clock_hz)


@pytest.mark.parametrize(
    ("chip", "default", "minimum"),
    [
        (BD18377, 20_000_000, 12_500_000),
        (BD65B60, 10_000_000, 8_000_000),
        (BD6592, 1_000_000, 400_000),
        (BD6150, 1_000_000, 400_000),
    ],
)
def test_a_slow_clock_is_refused_with_the_minimum(chip, default, minimum):
    assert chip().clock_hz == default
    assert chip(clock_hz=float(minimum)).clock_hz == minimum
    with pytest.raises(ValueError, match=f"the minimum is {minimum} Hz"):
        chip(clock_hz=minimum - 1)


@pytest.mark.parametrize("chip", CHIPS.values())
@pytest.mark.parametrize(
    ("clock_hz", "error"),
    [
        ("20e6", TypeError),
        (True, TypeError),
        (-1, ValueError),
        (20_000_000.5, ValueError),
        (float("nan"), ValueError),
        (float("inf"), ValueError),
    ],
)
def test_a_clock_that_is_no_frequency_is_refused(chip, clock_hz, error):
    with pytest.raises(error, match="clock_hz"):
        chip(clock_hz=clock_hz)


def test_status_reset_unlocks_must_be_a_bool():
    with pytest.raises(TypeError, match="status_reset_unlocks"):
        BD18377(status_reset_unlocks="no")


async def frame(ctx, chip, word):
    """One word at the datasheet's minima. Returns SEROUT as it stands 250 ns after each CLK fall."""
    seen = 0
    for bit in reversed(range(16)):
        ctx.set(chip.sclk, 0)
        await wait(ctx, 250)
        seen = seen << 1 | ctx.get(chip.serout)
        await wait(ctx, 100)
        ctx.set(chip.serin, word >> bit & 1)
        await wait(ctx, 150)
        ctx.set(chip.sclk, 1)
        await wait(ctx, 150)
        ctx.set(chip.serin, ~word >> bit & 1)
        await wait(ctx, 50)
        ctx.set(chip.latch, bit == 0)
        await wait(ctx, 100)
    await wait(ctx, 280)
    ctx.set(chip.latch, 0)
    return seen


def test_bd18377_meets_every_minimum_at_its_slowest_clock():
    chip = BD18377(clock_hz=BD18377.MIN_CLOCK_HZ)

    async def bench(ctx):
        await frame(ctx, chip, 0x6FFF)
        assert ctx.get(chip.cal) == 0xFFF << 24
        for index, phase in enumerate(PHASES):
            await align(ctx, chip, phase)
            await frame(ctx, chip, 0x6A50 + index)
            assert await frame(ctx, chip, 0xE000) == 0x6A50 + index
            assert await frame(ctx, chip, 0xF080) == 0xEA50 + index
            assert await frame(ctx, chip, 0x7F00) == 0xF0C0

    simulate(chip, bench)


@pytest.mark.parametrize(("unlocks", "status"), [(True, 0x40), (False, 0x4C)])
def test_bd18377_status_reset_follows_its_keyword(unlocks, status):
    chip = BD18377(status_reset_unlocks=unlocks)

    async def bench(ctx):
        for word in (0x0000, 0x7000, 0x7200, 0x7500):
            await frame(ctx, chip, word)
        assert ctx.get(chip.status) == status

    simulate(chip, bench)


@pytest.mark.parametrize("clock_hz", [BD18377.MIN_CLOCK_HZ, 12_700_000, 20_000_000])
def test_bd18377_filter_rejects_under_3_us_and_accepts_3_5(clock_hz):
    chip = BD18377(clock_hz=clock_hz)

    async def bench(ctx):
        await frame(ctx, chip, 0x0000)
        await frame(ctx, chip, 0x6FFF)
        ctx.set(chip.pwm_b, 0)
        for phase in PHASES:
            for ns, status in ((2999, 0x40), (3500, 0x70)):
                await align(ctx, chip, phase)
                ctx.set(chip.short_det, 0x800)
                ctx.set(chip.open_det, 0x001)
                await wait(ctx, ns)
                ctx.set(chip.short_det, 0)
                ctx.set(chip.open_det, 0)
                await ctx.tick().repeat(3)
                assert ctx.get(chip.status) == status
            await frame(ctx, chip, 0x7500)

    simulate(chip, bench)


class Controller:
    """An I²C controller at the fast-mode minima, which moves SDA `hold` ns after SCL falls."""

    def __init__(self, ctx, chip, hold):
        self.ctx, self.chip, self.hold = ctx, chip, hold

    async def lines(self, scl, sda, ns):
        self.ctx.set(self.chip.scl, scl)
        self.ctx.set(self.chip.sda_i, sda)
        await wait(self.ctx, ns)

    async def bit(self, value):
        """Returns the level of the wire. The chip's share of it is read 0.9 µs after SCL falls."""
        await self.lines(0, self.ctx.get(self.chip.sda_i), min(self.hold, 900))
        await self.lines(
            0, value if self.hold < 900 else self.ctx.get(self.chip.sda_i), max(900 - self.hold, 0)
        )
        level = value & ~self.ctx.get(self.chip.sda_oe)
        await wait(self.ctx, 300)
        await self.lines(0, level, 100)
        await self.lines(1, level, 600)
        return level

    async def transfer(self, *octets):
        """A START, then each octet with its acknowledge bit released. Returns nine bits for each."""
        await self.bit(1)
        await self.lines(1, 0, 600)
        seen = []
        for octet in octets:
            bits = [await self.bit(int(bit)) for bit in f"{octet:08b}1"]
            seen.append((int("".join(map(str, bits[:8])), 2), bits[8]))
        return seen


@pytest.mark.parametrize(("clock_hz", "hold"), [(8e6, 0), (8e6, 130), (8e6, 1200), (100e6, 0), (100e6, 1200)])
def test_bd65b60_meets_every_minimum_at_its_slowest_clock_and_at_a_fast_one(clock_hz, hold):
    chip = BD65B60(clock_hz=clock_hz)

    async def bench(ctx):
        bus = Controller(ctx, chip, hold)
        for index, phase in enumerate(PHASES):
            await align(ctx, chip, phase)
            assert await bus.transfer(0xC8, 0x05, 0x52 + index) == [(0xC8, 0), (0x05, 0), (0x52 + index, 0)]
            assert ctx.get(chip.iled) == 0x52 + index
            await bus.transfer(0xC8, 0x05)
            assert await bus.transfer(0xC9, 0xFF) == [(0xC9, 0), (0x52 + index, 1)]

    simulate(chip, bench)


@pytest.mark.parametrize(("kind", "ms"), [(BD6592, 1), (BD6150, 4)])
def test_soft_start_ends_within_one_percent_and_never_early(kind, ms):
    chip = kind(clock_hz=kind.MIN_CLOCK_HZ + 1)

    async def bench(ctx):
        await align(ctx, chip, 0.01)
        for pin in ("rstb", "pwmpow", "pwmdrv"):
            if hasattr(chip, pin):
                ctx.set(getattr(chip, pin), 1)
        await wait(ctx, ms * 1_000_000)
        assert ctx.get(chip.soft_start) == 1
        await wait(ctx, 10_000)
        assert (ctx.get(chip.soft_start), ctx.get(chip.boost_en)) == (0, 1)

    simulate(chip, bench)


@pytest.mark.parametrize("kind", [BD6592, BD6150])
def test_a_pwm_pulse_between_two_clock_edges_keeps_its_width(kind):
    chip = kind()

    async def bench(ctx):
        ctx.set(chip.pwmdrv, 1)
        if kind is BD6592:
            ctx.set(chip.rstb, 1)
        await ctx.tick().repeat(3)
        for level, lit in ((0, 0x00), (1, 0x3F), (0, 0x00)):
            ctx.set(chip.pwmpow, level)
            assert ctx.get(chip.led_on) == lit
            await wait(ctx, 100)

    simulate(chip, bench)
