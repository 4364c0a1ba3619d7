"""The chip on its board, with nothing driven but real pins and physical causes.

The four faults are the datasheet's "application deficiency" cases, each with FAILSEL low and high.
"""

from typing import Any

import cocotb

from ledtwin.board import BD6592Board, LedString

from ...closed_loop import ClosedLoop, close_loop
from ..on_board import assert_hiccups, assert_milliamps, assert_volts, dim
from . import PLAN
from .bench import BD6592Bench

Loop = ClosedLoop[BD6592Board]


async def started(tb: BD6592Bench, *, failsel: int, **parts: Any) -> Loop:
    """Past soft start. By default, six strings of 32 V at 20 mA."""
    loop = await close_loop(tb, BD6592Board, **parts)
    await tb.drive(failsel=failsel, pwmdrv=1, rstb=1)
    await tb.drive(pwmpow=1)
    await tb.wait(ms=1.2)
    await tb.expect(soft_start=0, boost_en=1, fail_latched=0)
    return loop


async def recovers(tb: BD6592Bench, loop: Loop) -> None:
    loop.board.repair()
    await tb.wait(ms=1.2)
    await tb.expect(boost_en=1, fail_latched=0)
    assert_volts(loop.board.vout, 32.5)
    assert_milliamps(loop.board.currents, [20] * 6)


async def stays_dark_until_reset(tb: BD6592Bench, loop: Loop) -> None:
    await tb.wait(us=300)
    await tb.expect(fail_latched=1, boost_en=0)
    assert_milliamps(loop.board.currents, [0] * 6)
    loop.board.repair()
    await tb.wait(us=300)
    assert_milliamps(loop.board.currents, [0] * 6)
    await tb.drive(rstb=0)
    await tb.wait(us=100)
    await tb.drive(rstb=1)
    await tb.wait(us=20)


@cocotb.test()
@PLAN.shows("fail-mask", "short-pulses")
async def board_dims_on_pwmpow_without_latching(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await close_loop(tb, BD6592Board, r_iseth=12e3)
        await tb.drive(failsel=1, pwmdrv=1, rstb=1)
        await dim(tb, "pwmpow", on_us=50, off_us=10_000, periods=5)
        await dim(tb, "pwmpow", on_us=1_000, off_us=4_000, periods=1)
        with loop.averaging() as mean:
            await dim(tb, "pwmpow", on_us=2_500, off_us=10_000, periods=2)
        assert_milliamps(mean.currents, [8] * 6, within=0.01)
        assert not tb.changes("fail_latched")


@cocotb.test()
@PLAN.shows("fail-mask", "current-limit")
async def board_latches_on_the_inrush_after_a_long_gap(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        await started(tb, failsel=1, c_out=1e-6)
        await tb.drive(pwmpow=0)
        await tb.wait(ms=60)
        await tb.drive(pwmpow=1)
        await tb.wait(us=50)
        await tb.expect(fail_latched=1)


@cocotb.test()
@PLAN.shows("strings", "start-current", "drivers")
async def board_with_four_strings_dims_on_pwmdrv(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await close_loop(tb, BD6592Board, strings=[LedString(leds=10, vf=3.2)] * 4, r_isetl=10e3)
        await tb.drive(rstb=1, pwmpow=1)
        await tb.wait(ms=1.2)
        await tb.expect(strings_used=0x0F)
        assert_milliamps(loop.board.currents, [0.06] * 4 + [0, 0])
        await dim(tb, "pwmdrv", on_us=250, off_us=750, periods=2)
        with loop.averaging() as mean:
            await dim(tb, "pwmdrv", on_us=250, off_us=750, periods=2)
        assert_milliamps(mean.currents, [5] * 4 + [0, 0], within=0.01)
        assert_volts(mean.vout, 32.5)


@cocotb.test()
@PLAN.shows("protect")
async def board_open_string_failsel_low(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await started(tb, failsel=0)
        loop.board.open_string(2)
        await tb.wait(us=200)
        with loop.averaging() as mean:
            await assert_hiccups(tb, us=200)
        # The good strings' pins reach 11.5 V at 43.5 V, before VOUT reaches its own limit.
        assert_volts(mean.vout, 43.0, 44.0)
        assert_milliamps(mean.currents, [20, 20, 0, 20, 20, 20])
        await recovers(tb, loop)


@cocotb.test()
@PLAN.shows("protect")
async def board_open_string_reaches_the_output_limit(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await started(tb, failsel=0, strings=[LedString(leds=12, vf=3.2)] * 6)
        loop.board.open_string(2)
        await tb.wait(us=200)
        with loop.averaging() as mean:
            await assert_hiccups(tb, us=200)
        assert_volts(mean.vout, 43.7, 44.7)
        assert_milliamps(mean.currents, [20, 20, 0, 20, 20, 20])


@cocotb.test()
@PLAN.shows("fail-latch")
async def board_open_string_failsel_high(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await started(tb, failsel=1)
        loop.board.open_string(2)
        await stays_dark_until_reset(tb, loop)
        await recovers(tb, loop)


@cocotb.test()
@PLAN.shows("protect")
async def board_shorted_leds_failsel_low(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await started(tb, failsel=0)
        loop.board.short_leds(4, count=3)
        await tb.wait(us=100)
        assert_milliamps(loop.board.currents, [20] * 6)
        loop.board.short_leds(4, count=5)
        await tb.wait(ms=1)
        with loop.averaging() as mean:
            await assert_hiccups(tb, us=400)
        assert_milliamps(mean.currents, [0, 0, 0, 0, 20, 0])
        await recovers(tb, loop)


@cocotb.test()
@PLAN.shows("fail-latch")
async def board_shorted_leds_failsel_high(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await started(tb, failsel=1)
        loop.board.short_leds(4, count=3)
        await tb.wait(us=100)
        assert_milliamps(loop.board.currents, [20] * 6)
        loop.board.short_leds(4, count=4)
        await stays_dark_until_reset(tb, loop)
        await recovers(tb, loop)


@cocotb.test()
@PLAN.shows("protect")
async def board_no_diode_failsel_low(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await started(tb, failsel=0)
        loop.board.remove_diode()
        await tb.wait(us=100)
        await tb.expect(boost_en=0, fail_latched=0)
        assert_milliamps(loop.board.currents, [0] * 6)
        await recovers(tb, loop)


@cocotb.test()
@PLAN.shows("fail-latch")
async def board_no_diode_failsel_high(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await started(tb, failsel=1)
        loop.board.remove_diode()
        await stays_dark_until_reset(tb, loop)
        await recovers(tb, loop)


@cocotb.test()
@PLAN.shows("current-limit")
async def board_no_sense_resistor_failsel_low(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await started(tb, failsel=0)
        loop.board.remove_sense_resistor()
        await tb.wait(us=100)
        await tb.expect(ocp=1, boost_en=1, fail_latched=0)
        assert_milliamps(loop.board.currents, [0] * 6)
        await recovers(tb, loop)


@cocotb.test()
@PLAN.shows("fail-latch")
async def board_no_sense_resistor_failsel_high(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await started(tb, failsel=1)
        loop.board.remove_sense_resistor()
        await stays_dark_until_reset(tb, loop)
        await recovers(tb, loop)


@cocotb.test()
@PLAN.shows("reset", "fail-latch")
async def board_keeps_its_latch_through_uvlo_but_not_a_power_cycle(dut: Any) -> None:
    async with BD6592Bench(dut) as tb:
        loop = await started(tb, failsel=1)
        loop.board.temperature = 180
        await tb.wait(us=100)
        loop.board.temperature = 25
        for volts, latched, milliamps in ((2.0, 1, 0), (0.0, 0, 20)):
            loop.board.supply = volts
            await tb.wait(us=100)
            loop.board.supply = 12
            await tb.wait(us=500)
            await tb.expect(fail_latched=latched, soft_start=1 - latched)
            assert_milliamps(loop.board.currents, [milliamps] * 6)
