"""The chip on its board, with nothing driven but real pins and physical causes."""

from typing import Any

import cocotb

from ledtwin.board import BD6150Board, LedString

from ...closed_loop import ClosedLoop, close_loop
from ..on_board import assert_milliamps, assert_volts, dim
from . import PLAN
from .bench import BD6150Bench

Loop = ClosedLoop[BD6150Board]


async def powered(tb: BD6150Bench, **parts: Any) -> Loop:
    """Ready for PWMDRV. By default, six strings of 32 V at 16 mA, and a limit of 40.3 V."""
    loop = await close_loop(tb, BD6150Board, r_iset=27e3, **parts)
    await tb.drive(pwmpow=1)
    await tb.wait(ms=1.6)
    return loop


async def started(tb: BD6150Bench, **parts: Any) -> Loop:
    loop = await powered(tb, **parts)
    await tb.drive(pwmdrv=1)
    await tb.wait(ms=4.2)
    await tb.expect(soft_start=0, failflag_oe=0)
    return loop


@cocotb.test()
@PLAN.shows("drivers", "failflag")
async def board_dims_on_either_pin_without_failflag(dut: Any) -> None:
    async with BD6150Bench(dut) as tb:
        loop = await powered(tb)
        await dim(tb, "pwmdrv", on_us=10, off_us=4_990, periods=2)
        for pin in ("pwmdrv", "pwmpow"):
            with loop.averaging() as mean:
                await dim(tb, pin, on_us=1_250, off_us=3_750, periods=2)
            assert_milliamps(mean.currents, [4] * 6, within=0.01)
            await tb.drive(**{pin: 1})
        assert not tb.changes("failflag_oe")


@cocotb.test()
@PLAN.shows("open-string", "failflag-strings")
async def board_drops_an_open_string(dut: Any) -> None:
    async with BD6150Bench(dut) as tb:
        loop = await started(tb)
        loop.board.open_string(2)
        with loop.averaging() as mean:
            await tb.wait(us=500)
        assert [level for _, level in tb.changes("ovp")] == [1, 0]
        await tb.expect(strings_used=0b111011, failflag_oe=1, boost_en=1)
        assert_volts(loop.board.vout, 32.7)
        assert_milliamps(mean.currents, [16, 16, 0, 16, 16, 16])


@cocotb.test()
@PLAN.shows("open-string", "failflag-strings")
async def board_deselects_unconnected_pins_at_start(dut: Any) -> None:
    async with BD6150Bench(dut) as tb:
        loop = await started(tb, strings=[LedString(leds=10, vf=3.2)] * 4)
        await tb.expect(strings_used=0b001111)
        assert_volts(loop.board.vout, 32.7)
        assert_milliamps(loop.board.currents, [16, 16, 16, 16, 0, 0])
        assert not tb.changes("failflag_oe")


@cocotb.test()
@PLAN.shows("open-string", "failflag-strings")
async def board_with_no_string_raises_failflag(dut: Any) -> None:
    async with BD6150Bench(dut) as tb:
        await powered(tb, strings=[])
        await tb.drive(pwmdrv=1)
        await tb.wait(ms=4.2)
        await tb.expect(strings_used=0, boost_en=0, failflag_oe=1)


@cocotb.test()
@PLAN.shows("open-string", "failflag")
async def board_deselects_them_at_the_lowest_duty_too(dut: Any) -> None:
    async with BD6150Bench(dut) as tb:
        await powered(tb, strings=[LedString(leds=10, vf=3.2)] * 2)
        await dim(tb, "pwmdrv", on_us=5, off_us=4_995, periods=3)
        await tb.expect(strings_used=0b000011)
        assert not tb.changes("failflag_oe")


@cocotb.test()
@PLAN.shows("open-string", "short-string")
async def board_with_too_high_a_limit_drops_the_good_strings(dut: Any) -> None:
    async with BD6150Bench(dut) as tb:
        # Under the 40.3 V limit, the pins of 25.6 V strings pass 11.5 V.
        loop = await started(tb, strings=[LedString(leds=8, vf=3.2)] * 6)
        loop.board.open_string(0)
        await tb.wait(us=500)
        await tb.expect(strings_used=0, failflag_oe=1)
        assert_milliamps(loop.board.currents, [0] * 6)


@cocotb.test()
@PLAN.shows("open-string", "short-string")
async def board_with_the_datasheets_divider_keeps_the_good_strings(dut: Any) -> None:
    async with BD6150Bench(dut) as tb:
        loop = await started(tb, strings=[LedString(leds=8, vf=3.2)] * 6, r_ovp_bottom=69.8e3)
        loop.board.open_string(0)
        await tb.wait(us=500)
        assert_milliamps(loop.board.currents, [0, 16, 16, 16, 16, 16])


@cocotb.test()
@PLAN.shows("short-string", "failflag-strings")
async def board_drops_a_shorted_string(dut: Any) -> None:
    async with BD6150Bench(dut) as tb:
        loop = await started(tb)
        for count, milliamps, flag in ((3, 16, 0), (4, 0, 1)):
            loop.board.short_leds(5, count=count)
            await tb.wait(us=100)
            await tb.expect(failflag_oe=flag)
            assert_milliamps(loop.board.currents, [16] * 5 + [milliamps])


@cocotb.test()
@PLAN.shows("boost", "failflag")
async def board_goes_dark_without_its_diode_or_a_resistor(dut: Any) -> None:
    async with BD6150Bench(dut) as tb:
        loop = await started(tb)
        for fault, boost, flag in (
            (BD6150Board.remove_diode, 0, 1),
            (BD6150Board.short_output, 0, 1),
            (BD6150Board.remove_ocpset_resistor, 1, 1),
            (BD6150Board.short_iset, 1, 0),
        ):
            fault(loop.board)
            await tb.wait(us=100)
            await tb.expect(boost_en=boost, failflag_oe=flag)
            assert_milliamps(loop.board.currents, [0] * 6)
            loop.board.repair()
            await tb.wait(us=500)
            await tb.expect(boost_en=1, failflag_oe=0)
            assert_milliamps(loop.board.currents, [16] * 6)
