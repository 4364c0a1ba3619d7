"""The I2C target."""

from cocotbext.i2c import I2cMaster

from ...buses.i2c import I2CTiming
from . import PLAN
from .bench import READ, WRITE, BD65B60Bench


@PLAN.test("address")
async def answers_only_to_address_64(tb: BD65B60Bench) -> None:
    for address in (0x00, *(0x64 ^ 1 << bit for bit in range(7))):
        assert await tb.attempt(address << 1, WRITE, 0x05) == [False, False, False]
        assert await tb.attempt(address << 1 | 1) == [False]
    assert tb.changes("sda_oe") == []
    assert await tb.begin(0x32, 0x05) == [False, False]
    await tb.write(0x05, 0x42)
    await tb.expect(iled=0x42)


@PLAN.test("address")
async def ignores_clocks_without_a_start(tb: BD65B60Bench) -> None:
    for _ in range(2):
        assert await tb.bus.send([WRITE, 0x05, 0x00]) == [False, False, False]
        await tb.bus.stop()
        await tb.write(0x05)
    await tb.expect(iled=0xFF)


async def work_at_the_minima(tb: BD65B60Bench) -> None:
    for low, high, hold in ((1300, 1200, 0), (1900, 600, 0), (1300, 1200, 1200), (1900, 600, 1800)):
        tb.bus.timing = I2CTiming(low, high, hold)
        for value in (0xA5, 0x5A):
            await tb.write(0x05, value)
            assert await tb.read(3, register=0x05) == [value, 0x00, 0x06]


@PLAN.test("timing")
async def works_at_every_fast_mode_minimum(tb: BD65B60Bench) -> None:
    await work_at_the_minima(tb)
    falls = [time for time, level in tb.changes("scl") if not level]
    for time, _ in tb.changes("sda_oe"):
        assert 0 < time - max(fall for fall in falls if fall <= time) <= 900


@PLAN.test("timing", "soft-start", rig="other_clock")
async def works_at_another_clock(tb: BD65B60Bench) -> None:
    await work_at_the_minima(tb)
    await tb.run()
    assert tb.pulses("soft_start") == [1_800_000]


@PLAN.test("timing")
async def works_at_standard_mode_and_with_a_stopped_clock(tb: BD65B60Bench) -> None:
    tb.bus.timing = I2CTiming(5_000, 5_000, 300, 4_700, 4_000, 4_000, 4_700)
    await tb.begin(WRITE, 0x05)
    await tb.bus.bits(0x3, 4)
    await tb.wait(us=500)
    assert await tb.bus.bits(0xC << 1 | 1, 5) & 1 == 0
    await tb.bus.stop()
    assert await tb.read(register=0x05) == [0x3C]


@PLAN.test("timing", breaks=["t-su-dat"])
async def sda_change_at_a_rising_edge_is_data(tb: BD65B60Bench) -> None:
    await tb.begin(WRITE, 0x05)
    for bit in f"{0x69:08b}":
        await tb.pins.step(1200, {"scl_o": 0})
        await tb.pins.step(1300, {"scl_o": 1, "sda_o": int(bit)})
    assert await tb.bus.clock(1) == 0
    await tb.bus.stop()
    await tb.expect(iled=0x69)


@PLAN.test("spikes")
async def ignores_50_ns_spikes(tb: BD65B60Bench) -> None:
    async def spike_in_every_phase(line: str) -> None:
        while True:
            scl = tb.port("scl")
            while tb.port("scl") == scl:
                await tb.wait(ns=500)
            await tb.wait(ns=tb.rng.randint(1_000, 1_100))
            tb.pins.force({line: 1})
            await tb.wait(ns=50)
            tb.pins.force({line: 0})

    tb.bus.timing = I2CTiming(2_500, 2_500, 0, 2_500, 2_500, 2_500, 2_500)
    for line, value in (("scl_spike", 0x96), ("sda_spike", 0x69)):
        noise = tb.background(spike_in_every_phase(line))
        await tb.write(0x05, value)
        assert await tb.read(register=0x05) == [value]
        await tb.wait(us=3)
        noise.cancel()
    assert len(tb.changes("scl")) > 500, "the spikes did not reach the wire"


@PLAN.test("write", "read")
async def works_with_an_independent_controller(tb: BD65B60Bench) -> None:
    rig = tb.rig
    # This controller clocks at half of `speed`.
    other = I2cMaster(rig.sda_i, rig.other_sda_o, rig.scl, rig.other_scl_o, speed=400e3)
    await tb.wait(us=2)
    await other.write(0x64, [0x01, 0x10, 0xB5])
    await other.send_stop()
    await tb.expect(ovp_sel=2, ocp_sel=0, skip_sel=2, slew=3, fosc=1, fb_sel=1)
    await tb.wait(us=2)
    await other.write(0x64, [0x01])
    assert list(await other.read(0x64, 5)) == [0x10, 0xB5, 0x05, 0x00, 0xFF]
    await other.send_stop()


@PLAN.test("pointer", breaks=["bad-register"])
async def register_above_0e_is_refused(tb: BD65B60Bench) -> None:
    for register in (0x0F, 0x15, 0x25, 0x45, 0x85, 0xFF):
        await tb.write(0x05)
        assert await tb.attempt(WRITE, register, 0x01) == [True, False, False]
        assert await tb.read() == [0xFF]


@PLAN.test("write")
async def byte_is_written_when_its_eighth_clock_falls(tb: BD65B60Bench) -> None:
    await tb.begin(WRITE, 0x05)
    await tb.bus.bits(0x42, 8)
    await tb.expect(iled=0xFF)
    await tb.drive(scl_o=0, sda_o=1)
    await tb.expect(iled=0x42, sda_oe=1)
    await tb.bus.clock(1)
    await tb.bus.stop()


@PLAN.test("increment", "write")
async def pointer_steps_and_wraps(tb: BD65B60Bench) -> None:
    await tb.write(0x0D, 0x00, 0x01, 0x00, 0x18)
    await tb.expect(soft_start=1, ovp_sel=3, ocp_sel=0)
    assert await tb.read() == [0x02]
    assert await tb.read() == [0x05]
    assert await tb.read(3, register=0x0E) == [0x01, 0x00, 0x18]
    assert await tb.read() == [0x02]


@PLAN.test("read")
async def read_starts_at_the_pointer_and_ends_at_a_nack(tb: BD65B60Bench) -> None:
    assert await tb.read(register=0x07) == [0x06]
    await tb.write(0x02)
    assert await tb.read(2) == [0x02, 0x05]
    await tb.begin(READ)
    assert await tb.bus.receive(1) == [0x00]
    assert await tb.bus.bits(0xFF, 8) == 0xFF
    await tb.bus.stop()
    assert await tb.read() == [0xFF]


@PLAN.test("read-acked", breaks=["last-read-acked"])
async def acknowledged_last_byte_holds_sda_low(tb: BD65B60Bench) -> None:
    await tb.write(0x01)
    await tb.begin(READ)
    assert await tb.bus.receive(1, ack_last=True) == [0x01]
    await tb.bus.stop()
    await tb.expect(sda_oe=1, sda=0)
    assert await tb.bus.bits(0xFF, 8) == 0x02 << 1 | 1
    await tb.bus.stop()
    await tb.expect(sda_oe=0, sda=1)
    assert await tb.read() == [0x05]
    await tb.write(0x04)
    await tb.begin(READ)
    await tb.bus.receive(1, ack_last=True)
    await tb.bus.stop()
    await tb.expect(sda_oe=0, sda=1)
    assert await tb.read() == [0xFF]


@PLAN.test("abort", breaks=["last-read-acked"])
async def start_or_stop_discards_a_partial_byte(tb: BD65B60Bench) -> None:
    for by_stop in (True, False):
        for head, byte, bits in (
            ([], WRITE, 3),
            ([WRITE], 0x02, 7),
            ([WRITE, 0x05], 0x00, 7),
            ([READ], 0xFF, 4),
        ):
            await tb.write(0x05)
            await tb.begin(*head)
            await tb.bus.bits(byte >> 8 - bits, bits)
            if by_stop:
                await tb.bus.stop()
            assert await tb.read() == [0xFF]
