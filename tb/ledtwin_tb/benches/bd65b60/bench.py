from functools import cached_property

from ...bench import Bench
from ...buses.i2c import I2CDriver

WRITE, READ = 0xC8, 0xC9
"""Address 64h, with each direction."""


class BD65B60Bench(Bench):
    @cached_property
    def bus(self) -> I2CDriver:
        return I2CDriver(self)

    async def begin(self, *data: int) -> list[bool]:
        """A START and these bytes, the address among them. Says of each whether it was acknowledged."""
        await self.bus.start()
        return await self.bus.send(data)

    async def attempt(self, *data: int) -> list[bool]:
        """The same, and a STOP."""
        acknowledged = await self.begin(*data)
        await self.bus.stop()
        return acknowledged

    async def write(self, *data: int) -> None:
        """The register address, then data."""
        assert all(await self.attempt(WRITE, *data)), "a byte was not acknowledged"

    async def read(self, count: int = 1, *, register: int | None = None) -> list[int]:
        if register is not None:
            assert all(await self.begin(WRITE, register)), "a byte was not acknowledged"
        assert all(await self.begin(READ)), "the address was not acknowledged"
        data = await self.bus.receive(count)
        await self.bus.stop()
        return data

    async def run(self) -> None:
        """Set PON and wait for soft start to end."""
        await self.write(0x0E, 0x01)
        await self.wait(ms=1.8)
        await self.expect(soft_start=0, boost_en=1)

    async def hardware_reset(self) -> None:
        """Pulse RESET and wait, both as long as the datasheet asks."""
        await self.pulse(50_000, reset_n=0)
        await self.wait(us=100)
