from functools import cached_property

from ...bench import Bench
from ...buses.serial import SerialDriver

UNUSED = 0xF100


class BD18377Bench(Bench):
    @cached_property
    def bus(self) -> SerialDriver:
        return SerialDriver(self)

    async def send(self, *words: int) -> list[int]:
        """One frame a word. Returns what left SEROUT during each."""
        return [await self.bus.frame(word, 16) for word in words]

    async def send_to_chain(self, *words: int) -> list[int]:
        """One frame of all the words, in wire order."""
        stream = int.from_bytes(b"".join(word.to_bytes(2) for word in words))
        seen = await self.bus.frame(stream, 16 * len(words))
        return [seen >> 16 * place & 0xFFFF for place in reversed(range(len(words)))]

    async def read(self, *commands: int) -> list[int]:
        """The answer to each command, which arrives one frame later."""
        return (await self.send(*commands, UNUSED))[1:]

    async def wake(self) -> None:
        """The dummy word, then clear POR."""
        await self.send(0x0000, 0x7400)

    async def light(self, mask: int = 0xFFF) -> None:
        await self.wake()
        await self.send(0x6000 | mask)
        await self.drive(pwm_b=0)

    async def fault(self, **detectors: int) -> None:
        """Raise detectors for long enough to count."""
        await self.pulse(4_000, **detectors)
