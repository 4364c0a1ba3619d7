"""The three kinds of POR, and the temperature flags."""

from typing import Any

import cocotb

from . import PLAN
from .bench import BD18377Bench


async def leave_the_defaults(tb: BD18377Bench) -> None:
    await tb.light()
    await tb.fault(short_det=0xFFF, open_det=0xFFF)
    await tb.send(*range(0x0FFF, 0x6000, 0x1000), 0x7600, 0x7700, 0x7000, 0x7200, 0xFFFF)
    await tb.expect(status=0x3C, led_on=0xFFF, serout=1)


async def expect_defaults(tb: BD18377Bench, status: int) -> None:
    await tb.expect(cal=0, mask=0, led_on=0, status=status, in_reset=0)
    answers = await tb.read(0x0000, 0xF2FF, 0xF30F, 0xF4FF, 0xF50F, 0xF600, 0xF700)
    assert answers == [0x0000, 0xF200, 0xF300, 0xF400, 0xF500, 0xF6FF, 0xF70F]


@cocotb.test()
@PLAN.shows("defaults", "undefined")
async def power_on_state(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        await tb.expect(serout=0)
        await expect_defaults(tb, status=0x40)


@cocotb.test()
@PLAN.shows("uvlo", "defaults", "undefined")
async def uvlo_holds_the_defaults_and_ignores_input(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        await leave_the_defaults(tb)
        await tb.drive(uvlo=1, temp125=1, temp150=1)
        await tb.expect(in_reset=1, status=0x40, serout=0, led_on=0)
        assert await tb.send(0x6FFF, 0x6FFF) == [0x0000, 0x0000]
        await tb.drive(temp125=0, temp150=0)
        await tb.drive(uvlo=0)
        await expect_defaults(tb, status=0x40)


@cocotb.test()
@PLAN.shows("shutdown", "defaults", "undefined")
async def thermal_shutdown_leaves_status_43(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        await leave_the_defaults(tb)
        await tb.drive(temp150=1)
        await tb.expect(in_reset=1, status=0x43, serout=0, led_on=0)
        assert await tb.send(0x7500, 0x6FFF) == [0x0000, 0x0000]
        await tb.drive(temp150=0)
        await expect_defaults(tb, status=0x43)


@cocotb.test()
@PLAN.shows("software-por", "defaults", "undefined")
async def software_por_keeps_the_link(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        await leave_the_defaults(tb)
        assert await tb.send(0x78C3, 0xF000, 0xF100) == [0xFFFF, 0x78C3, 0xF040]
        await expect_defaults(tb, status=0x40)
        assert tb.changes("in_reset") == []


@cocotb.test()
@PLAN.shows("defaults")
async def rst_restores_the_power_on_state(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        await leave_the_defaults(tb)
        await tb.send(0xF832, 0xFD04)
        await tb.drive(temp150=1)
        await tb.drive(rst=1, temp150=0)
        await tb.drive(rst=0)
        await expect_defaults(tb, status=0x40)
        await tb.drive(temp150=1)
        await tb.expect(in_reset=1)


@cocotb.test()
@PLAN.shows("uvlo", "shutdown", breaks=["frame-length"])
async def resets_at_each_phase_of_a_frame(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        for reset, status in (("rst", 0x40), ("uvlo", 0x40), ("temp150", 0x43)):
            for clocks, pins in ((0, {}), (5, {}), (5, {"sclk": 1}), (0, {"latch": 1})):
                await tb.send(0x0000, 0x6FFF)
                await tb.bus.frame(0, clocks, latch=False)
                await tb.wait(us=1)
                await tb.drive(**pins)
                await tb.drive(**{reset: 1})
                await tb.expect(mask=0, serout=0, status=status)
                await tb.drive(sclk=0, latch=0)
                await tb.drive(**{reset: 0})


@cocotb.test()
@PLAN.shows("temperature")
async def temperature_flags_stay_until_found_cooler(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        await tb.light()
        for clear, status in ((0x7500, 0x00), (0x7800, 0x40)):
            await tb.drive(temp125=1)
            await tb.expect(status=0x01, led_on=0xFFF)
            await tb.send(clear)
            await tb.drive(temp125=0)
            await tb.expect(status=status | 0x01)
            await tb.send(clear)
            await tb.expect(status=status)
        await tb.drive(temp125=1, temp150=1)
        await tb.drive(temp150=0)
        await tb.send(0x0000, 0x7500)
        await tb.expect(status=0x41)
        await tb.drive(temp125=0, uvlo=1)
        await tb.drive(uvlo=0)
        await tb.expect(status=0x40)


@cocotb.test()
@PLAN.shows("tsd-disable", "temperature")
async def shutdown_can_be_disabled_until_the_next_por(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        await tb.light()
        await tb.send(0xF832, 0xFD04, 0x7500)
        await tb.drive(temp150=1)
        await tb.expect(in_reset=0, led_on=0xFFF, status=0x03)
        assert await tb.read(0x7500, 0xF000) == [0x7500, 0xF003]
        await tb.send(0x7800)
        await tb.expect(in_reset=1, status=0x43)
        await tb.drive(temp150=0)
        await tb.send(0x0000, 0xF832, 0xFD04)
        await tb.pulse(1_000, uvlo=1)
        await tb.drive(temp150=1)
        await tb.expect(in_reset=1)


@cocotb.test()
@PLAN.shows("tsd-disable", breaks=["reserved-command"])
async def shutdown_stays_after_any_other_sequence(dut: Any) -> None:
    async with BD18377Bench(dut) as tb:
        one_bit_off = [[0xF832 ^ 1 << bit, 0xFD04] for bit in range(16)]
        one_bit_off += [[0xF832, 0xFD04 ^ 1 << bit] for bit in range(16)]
        for words in ([0xFD04], [0xF832], [0xFD04, 0xF832], [0xF832, 0xF100, 0xFD04], *one_bit_off):
            await tb.bus.frame(0, 8, latch=False)
            await tb.send(*words)
            await tb.drive(temp150=1)
            await tb.expect(in_reset=1)
            await tb.drive(temp150=0)
