"""The register file, its resets and the slew sequencer."""

from typing import Any

import cocotb

from . import PLAN
from .bench import READ, WRITE, BD65B60Bench

DEFAULTS = [0x00, 0x01, 0x02, 0x05, 0x00, 0xFF, 0x00, 0x06, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00]


async def leave_the_defaults(tb: BD65B60Bench) -> None:
    await tb.write(0x01, 0x18, 0xF5, 0x00, 0x00, 0x00, 0x00, 0x20, 0x07)
    await tb.write(0x0E, 0x01)
    await tb.expect(boost_en=1, iled=0x00)


@cocotb.test()
@PLAN.shows("write", "read")
async def registers_start_at_their_defaults_and_drive_their_fields(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        assert await tb.read(15) == DEFAULTS
        await tb.expect(iled=0xFF, ovp_sel=0, ocp_sel=1, fb_sel=2, fosc=0, skip_sel=0, slew=0, lpf_en=1)
        await tb.write(0x01, 0x08, 0x65)
        await tb.expect(ovp_sel=1, ocp_sel=0, skip_sel=1, slew=2, fosc=1, fb_sel=1)
        await tb.write(0x01, 0x11, 0x92)
        await tb.expect(ovp_sel=2, ocp_sel=1, skip_sel=2, slew=1, fosc=0, fb_sel=2)


@cocotb.test()
@PLAN.shows("missing-bits", breaks=["reserved-bits"])
async def missing_bits_read_as_zero(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        await tb.write(0x00, 0xFE, *[0xFF] * 14)
        assert await tb.read(15) == [0, 0x19, 0xF7, 0x05, 0, 0xFF, 0, 0x26, 0x07, 0, 0, 0, 0, 0, 0x01]
        await tb.write(0x0E, 0xFE, 0xFE, 0xE6, 0x08, 0xFA, 0xFF, 0x00, 0xFF, 0xD9, 0xF8, *[0xFF] * 5)
        assert await tb.read(15) == [0x00] * 15


@cocotb.test()
@PLAN.shows("write", "missing-bits")
async def a_write_leaves_every_other_register_alone(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        await tb.write(0x01, *[0x00] * 14)
        for register in (0x01, 0x02, 0x03, 0x05, 0x07, 0x08, 0x0E):
            await tb.write(register, 0x00)
            assert await tb.read(15, register=0x00) == [0x00] * 15


@cocotb.test()
@PLAN.shows("software-reset")
async def software_reset_restores_every_register(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        await leave_the_defaults(tb)
        await tb.write(0x00, 0x00)
        await tb.expect(boost_en=1, iled=0x00)
        await tb.write(0x00, 0x01)
        await tb.expect(boost_en=0, soft_start=0, iled=0xFF)
        assert await tb.read(15, register=0x00) == DEFAULTS
        await tb.write(0x00, 0x01, 0x10)
        await tb.expect(ovp_sel=2, ocp_sel=0)


@cocotb.test()
@PLAN.shows("hardware-reset")
async def hardware_reset_restores_every_register(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        await leave_the_defaults(tb)
        await tb.write(0x05)
        await tb.drive(reset_n=0)
        await tb.expect(boost_en=0, soft_start=0, iled=0xFF)
        assert await tb.attempt(WRITE, 0x05, 0x00) == [False, False, False]
        await tb.drive(reset_n=1)
        await tb.wait(us=100)
        assert await tb.read(15) == DEFAULTS


@cocotb.test()
@PLAN.shows("hardware-reset", breaks=["t-reset-low", "t-reset-wait"])
async def resets_release_sda_at_each_phase_of_a_transfer(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        for reset in ({"reset_n": 0}, {"rst": 1}):
            for head, bits in ((None, 0), ([], 3), ([], 8), ([WRITE], 3), ([WRITE, 0x05], 3), ([READ], 3)):
                await tb.write(0x05, 0x11)
                if head is not None:
                    await tb.begin(*head)
                    await tb.bus.bits(0x7 if bits == 3 else WRITE, bits)
                    await tb.pins.step(1200, {"scl": 0, "sda_i": 1})
                    await tb.expect(sda_oe=int(bits == 8 or head == [READ]))
                await tb.pulse(2_000, **reset)
                await tb.expect(sda_oe=0, iled=0xFF)
                assert await tb.read(2) == [0x00, 0x01]


@cocotb.test()
@PLAN.shows("hardware-reset")
async def rst_restores_the_power_on_state(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        await leave_the_defaults(tb)
        await tb.pulse(1_000, rst=1)
        await tb.expect(boost_en=0, soft_start=0, iled=0xFF, strings_used=3, lpf_en=1, pwm_gate=1, slew=0)


@cocotb.test()
@PLAN.shows("select", breaks=["select-while-on"])
async def channel_select_table(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        for register, value, used, lit in (
            (0x00, 0x01, 0b11, 0b00),
            (0x03, 0x05, 0b11, 0b00),
            (0x03, 0x01, 0b01, 0b00),
            (0x0E, 0x01, 0b01, 0b01),
            (0x03, 0x04, 0b01, 0b01),
            (0x0E, 0x00, 0b01, 0b00),
            (0x03, 0x04, 0b10, 0b00),
            (0x0E, 0x01, 0b10, 0b10),
        ):
            await tb.write(register, value)
            await tb.expect(strings_used=used, led_on=lit)
        await tb.drive(uvlo=1)
        await tb.write(0x03, 0x05)
        assert await tb.read(register=0x03) == [0x04]


async def slews(tb: BD65B60Bench, count: int) -> list[int]:
    """`slew` before each of `count` cycles of the oscillator."""
    seen = []
    for _ in range(count):
        await tb.settle()
        seen.append(tb.port("slew"))
        await tb.pulse(500, osc=1)
    return seen


@cocotb.test()
@PLAN.shows("slew")
async def slew_follows_its_pattern(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        await tb.write(0x02, 0x12)
        for srchg, pattern in enumerate(
            ("1111111111111", "3210123210123", "3212321232123", "3232323232323", "1010101010101")
            + ("2121212121212",) * 3
        ):
            await tb.write(0x08, srchg)
            assert "".join(map(str, await slews(tb, 13))) == pattern


@cocotb.test()
@PLAN.shows("slew")
async def slew_keeps_its_pattern_at_any_pace(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        await tb.write(0x08, 0x01)
        for slew in (3, 2, 1, 0, 1, 2) * 20:
            await tb.expect(slew=slew)
            await tb.pulse(tb.rng.randint(400, 1_200), osc=1)


@cocotb.test()
@PLAN.shows("slew")
async def slew_restarts_only_when_08_is_written(dut: Any) -> None:
    async with BD65B60Bench(dut) as tb:
        await tb.write(0x08, 0x01)
        assert await slews(tb, 2) == [3, 2]
        await tb.write(0x02, 0x02)
        await tb.write(0x09, 0x00)
        assert await tb.read(register=0x08) == [0x01]
        assert await slews(tb, 2) == [1, 0]
        await tb.write(0x08, 0x01)
        await tb.expect(slew=3)
        # The oscillator's fastest: 1.32 MHz.
        for _ in range(15):
            await tb.pins.step(379, {"osc": 1})
            await tb.pins.step(379, {"osc": 0})
        await tb.expect(slew=0)
