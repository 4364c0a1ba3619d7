"""The chip on its board, with nothing driven but real pins and physical causes.

Rows are those of the datasheet's protection table.
"""

from typing import Any

import cocotb

from ledtwin.board import BD65B60Board, LedString

from ...closed_loop import ClosedLoop, close_loop
from ..on_board import assert_hiccups, assert_milliamps, assert_volts, dim
from . import PLAN
from .bench import BD65B60Bench

SIX = LedString(leds=6, vf=3.2)
LIMIT_28_V = (0x01, 0x09)
LED1_ONLY = (0x03, 0x01)
Loop = ClosedLoop[BD65B60Board]


async def started(tb: BD65B60Bench, *writes: tuple[int, int], **parts: Any) -> Loop:
    """Past soft start. By default, two strings of 19.2 V at 20 mA."""
    loop = await close_loop(tb, BD65B60Board, **parts)
    for write in (*writes, (0x0E, 0x01)):
        await tb.write(*write)
    await tb.wait(ms=1.85)
    await tb.expect(soft_start=0)
    return loop


async def runs_at(tb: BD65B60Bench, loop: Loop, volts: float, milliamps: list[float]) -> None:
    await tb.wait(us=600)
    await tb.expect(boost_en=1)
    assert_volts(loop.board.vout, volts)
    assert_milliamps(loop.board.currents, milliamps)


async def recovers(tb: BD65B60Bench, loop: Loop, milliamps: list[float]) -> None:
    """What the table calls auto return."""
    await tb.expect(short_latched=0)
    loop.board.repair()
    await runs_at(tb, loop, 19.5, milliamps)


@cocotb.test()
@PLAN.shows("drivers", "boost")
async def board_dims_by_register_and_by_pwm(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb, (0x05, 0x7F))
        await runs_at(tb, loop, 19.5, [10, 10])
        for control, between_pulses in ((0x22, 0), (0x26, 2.5)):
            await tb.write(0x07, control)
            await dim(tb, "pwm", on_us=10, off_us=30, periods=2)
            with loop.averaging() as mean:
                await dim(tb, "pwm", on_us=10, off_us=30, periods=5)
            assert_milliamps(mean.currents, [2.5, 2.5], within=0.01)
            assert_milliamps(loop.board.currents, [between_pulses] * 2, within=0.01)
        assert not tb.changes("short_latched") and not tb.changes("ovp")


@cocotb.test()
@PLAN.shows("short-latch", "latch-release")
async def board_row_1_a_shorted_string_latches_off(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb)
        loop.board.short_leds(0, count=1)
        await runs_at(tb, loop, 19.5, [20, 20])
        loop.board.short_leds(0, count=2)
        await runs_at(tb, loop, 19.5, [0, 20])
        loop.board.repair()
        await runs_at(tb, loop, 19.5, [0, 20])
        for volts, latched in ((2.2, 0b01), (2.0, 0b00), (2.2, 0b00)):
            loop.board.supply = volts
            await tb.wait(us=10)
            await tb.expect(short_latched=latched, boost_en=latched)
        loop.board.supply = 3.6
        await runs_at(tb, loop, 19.5, [20, 20])


@cocotb.test()
@PLAN.shows("short-latch")
async def board_row_2_both_pins_high_stay_lit(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        # Only a coil supply above what is left of the strings can hold both pins high.
        loop = await started(tb, v_coil=12.0)
        loop.board.short_leds(0, count=5)
        loop.board.short_leds(1, count=5)
        await runs_at(tb, loop, 11.6, [20, 20])
        await tb.expect(led_high=0b11)
        await recovers(tb, loop, [20, 20])


@cocotb.test()
@PLAN.shows("short-latch")
async def board_row_3_both_strings_shorted_alike_stay_lit(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb)
        loop.board.short_leds(0, count=2)
        loop.board.short_leds(1, count=2)
        await runs_at(tb, loop, 13.1, [20, 20])
        await tb.expect(led_high=0b00)
        await recovers(tb, loop, [20, 20])


@cocotb.test()
@PLAN.shows("short-latch")
async def board_row_4_a_lone_string_with_a_high_pin_stays_lit(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb, LED1_ONLY, strings=[SIX], v_coil=12.0)
        loop.board.short_leds(0, count=5)
        await runs_at(tb, loop, 11.6, [20, 0])
        await tb.expect(led_high=0b01)
        await recovers(tb, loop, [20, 0])


@cocotb.test()
@PLAN.shows("short-latch")
async def board_row_5_a_lone_shorted_string_stays_lit(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb, LED1_ONLY, strings=[SIX])
        loop.board.short_leds(0, count=2)
        await runs_at(tb, loop, 13.1, [20, 0])
        await tb.expect(led_high=0b00)
        await recovers(tb, loop, [20, 0])


@cocotb.test()
@PLAN.shows("boost", "short-latch")
async def board_row_6_an_open_string_leaves_the_other_lit(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb)
        loop.board.open_string(0)
        await tb.wait(us=200)
        with loop.averaging() as mean:
            await assert_hiccups(tb, us=200)
        assert_volts(mean.vout, 22.5, 23.5)
        assert_milliamps(mean.currents, [0, 20])
        await recovers(tb, loop, [20, 20])


@cocotb.test()
@PLAN.shows("short-latch")
async def board_row_7_an_open_string_latches_the_good_one_off(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb, LIMIT_28_V)
        loop.board.open_string(0)
        await tb.wait(us=300)
        await tb.expect(short_latched=0b10, ovp=1)
        assert_milliamps(loop.board.currents, [0, 0])
        loop.board.repair()
        await runs_at(tb, loop, 19.5, [20, 0])


@cocotb.test()
@PLAN.shows("boost")
async def board_row_8_two_open_strings_hold_vout_at_the_limit(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb)
        loop.board.open_string(0)
        loop.board.open_string(1)
        await tb.wait(us=200)
        await tb.expect(ovp=1, boost_en=0)
        assert_volts(loop.board.vout, 23.4, 23.5)
        assert_milliamps(loop.board.currents, [0, 0])
        await recovers(tb, loop, [20, 20])


@cocotb.test()
@PLAN.shows("boost")
async def board_row_9_a_shorted_output_or_no_diode_stops_the_boost(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb)
        for fault in (BD65B60Board.short_output, BD65B60Board.remove_diode):
            fault(loop.board)
            await tb.wait(us=10)
            await tb.expect(vout_low=1, boost_en=0)
            assert_milliamps(loop.board.currents, [0, 0])
            await recovers(tb, loop, [20, 20])


@cocotb.test()
@PLAN.shows("boost")
async def board_row_10_eight_leds_need_the_28_v_limit(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb, strings=[LedString(leds=8, vf=3.2)] * 2)
        with loop.averaging() as mean:
            await tb.wait(us=200)
        await tb.expect(ovp=1, boost_en=0, short_latched=0)
        assert_milliamps(mean.currents, [0, 0])
        await tb.write(*LIMIT_28_V)
        await runs_at(tb, loop, 25.9, [20, 20])


@cocotb.test()
@PLAN.shows("boost")
async def board_row_11_the_current_limit_dims_but_does_not_stop(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        # 50 mA at 28 V from 2.7 V needs a peak of 1.02 A: more than the 1 A setting, less than the 1.7 A one.
        parts = {
            "strings": [LedString(leds=8, vf=3.5)] * 2,
            "r_iset": 24e3,
            "supply": 2.7,
            "inductance": 4.7e-6,
        }
        loop = await started(tb, (0x01, 0x11), **parts)
        await tb.wait(us=200)
        await tb.expect(boost_en=1, led_on=0b11, short_latched=0)
        assert_milliamps(loop.board.currents, [24.1, 24.1], within=0.002)
        await tb.write(0x01, 0x10)
        await runs_at(tb, loop, 28.3, [25, 25])


@cocotb.test()
@PLAN.shows("boost", "drivers")
async def board_row_12_heat_stops_everything(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb)
        loop.board.temperature = 180
        await tb.wait(us=10)
        await tb.expect(boost_en=0, led_on=0)
        assert_milliamps(loop.board.currents, [0, 0])
        loop.board.temperature = 170
        await recovers(tb, loop, [20, 20])


@cocotb.test()
@PLAN.shows("running")
async def board_keeps_its_settings_through_uvlo_but_not_a_power_cycle(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        loop = await started(tb, (0x05, 0x7F))
        for volts, iled, milliamps in ((2.0, 0x7F, 10), (0.0, 0xFF, 0)):
            loop.board.supply = volts
            await tb.wait(us=100)
            assert_milliamps(loop.board.currents, [0, 0])
            loop.board.supply = 3.6
            await tb.wait(us=600)
            await tb.expect(iled=iled)
            assert_milliamps(loop.board.currents, [milliamps] * 2)
        await tb.write(0x0E, 0x01)
        await runs_at(tb, loop, 19.5, [20, 20])
