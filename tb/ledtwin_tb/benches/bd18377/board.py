"""The chip on its board, with nothing driven but real pins and physical causes."""

from typing import Any

import cocotb

from ledtwin.board import BD18377Board

from ...closed_loop import ClosedLoop, close_loop
from ..on_board import assert_milliamps, dim
from . import PLAN
from .bench import BD18377Bench

FULL_SCALE = (0x0FFF, 0x1FFF, 0x2FFF, 0x3FFF, 0x4FFF, 0x5FFF)
READ_SHORT_AND_OPEN = (0xF200, 0xF300, 0xF400, 0xF500)


async def lit(tb: BD18377Bench) -> ClosedLoop[BD18377Board]:
    """Twelve LEDs of 3.2 V under 5 V, at 20 mA."""
    loop = await close_loop(tb, BD18377Board, r_ext=30e3)
    await tb.send(0x0000, 0x7400, *FULL_SCALE, 0x6FFF)
    await tb.drive(pwm_b=0)
    await tb.wait(us=10)
    assert_milliamps(loop.board.currents, [20] * 12)
    return loop


@cocotb.test()
@PLAN.shows("cal", "mask", "diagnostics")
async def board_dims_without_a_diagnostic(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        loop = await lit(tb)
        await tb.send(0x07CF, 0x67FF)
        await tb.wait(us=5)
        with loop.averaging() as mean:
            await dim(tb, "pwm_b", active=0, on_us=10, off_us=30, periods=5)
        assert_milliamps(mean.currents, [1.25, 2.5, *[5] * 9, 0], within=0.01)
        await tb.expect(status=0x00)


@cocotb.test()
@PLAN.shows("diagnostics", "reset-status")
async def board_reports_an_open_and_a_shorted_led(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        loop = await lit(tb)
        loop.board.open_string(9)
        loop.board.short_leds(2)
        await tb.wait(us=10)
        assert_milliamps(loop.board.currents, [*[20] * 9, 0, 20, 20])
        assert await tb.read(*READ_SHORT_AND_OPEN) == [0xF204, 0xF300, 0xF400, 0xF502]
        loop.board.repair()
        await tb.wait(us=10)
        await tb.expect(status=0x30)
        await tb.send(0x7500)
        await tb.expect(status=0x00)


@cocotb.test()
@PLAN.shows("diagnostics")
async def board_reads_a_low_led_supply_as_open(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        loop = await lit(tb)
        loop.board.v_led = 3.7
        await tb.wait(us=10)
        await tb.expect(status=0x00)
        loop.board.v_led = 3.3
        await tb.wait(us=10)
        await tb.expect(status=0x20)
        assert await tb.read(*READ_SHORT_AND_OPEN) == [0xF200, 0xF300, 0xF4FF, 0xF50F]


@cocotb.test()
@PLAN.shows("temperature", "shutdown")
async def board_resets_at_155_and_returns_below_140(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        loop = await lit(tb)
        for celsius, in_reset, status, milliamps in (
            (130, 0, 0x01, 20),
            (155, 1, 0x43, 0),
            (141, 1, 0x43, 0),
            (139, 0, 0x43, 0),
        ):
            loop.board.temperature = celsius
            await tb.wait(us=5)
            await tb.expect(in_reset=in_reset, status=status)
            assert_milliamps(loop.board.currents, [milliamps] * 12)
        await tb.send(0x0000, 0x0FFF, 0x6003)
        await tb.wait(us=5)
        assert_milliamps(loop.board.currents, [20, 20, *[0] * 10])


@cocotb.test()
@PLAN.shows("uvlo")
async def board_forgets_its_settings_in_a_supply_dip(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        loop = await lit(tb)
        for volts, in_reset in ((2.3, 1), (2.8, 0)):
            loop.board.supply = volts
            await tb.wait(us=5)
            await tb.expect(in_reset=in_reset, status=0x40, mask=0)
            assert_milliamps(loop.board.currents, [0] * 12)
