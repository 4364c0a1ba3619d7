"""An I2C controller with every interval a parameter, and a monitor of the wires."""

from collections.abc import Iterable
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from ..bench import Bench
from ..plan import View


@dataclass(frozen=True)
class I2CTiming:
    """In nanoseconds. The defaults are 400 kHz, with the fast-mode minima around START and STOP."""

    low: int = 1300
    high: int = 1200
    hold: int = 0
    """From SCL's fall to a change of SDA. What is left of the low phase is the set-up time."""
    start_setup: int = 600
    start_hold: int = 600
    stop_setup: int = 600
    bus_free: int = 1300

    @classmethod
    def random(cls, rng: Random) -> "I2CTiming":
        """Any legal fast-mode timing, often at a limit."""
        low = rng.choice([1300, 1900, rng.randint(1300, 2500)])
        return cls(
            low,
            max(600, 2500 - low),
            rng.choice([0, low - 100, rng.randint(0, low - 100)]),
            *(rng.choice([least, rng.randint(least, 2 * least)]) for least in (600, 600, 600, 1300)),
        )


class I2CDriver:
    """Every call ends with SCL high, so that the next one can change SDA at the very instant SCL falls."""

    def __init__(self, bench: Bench) -> None:
        self.timing = I2CTiming()
        self._bench = bench
        self._step = bench.pins.step
        self._busy = False
        self._high = self.timing.high

    async def start(self) -> None:
        if self._busy:
            await self.clock(1)
            delay = self.timing.start_setup
        else:
            # The random part moves each transfer to another phase of the system clock.
            delay = self.timing.bus_free + self._bench.rng.randrange(self._bench.period_ns)
        await self._step(delay, {"sda_o": 0})
        self._busy, self._high = True, self.timing.start_hold

    async def stop(self) -> None:
        await self.clock(0)
        await self._step(self.timing.stop_setup, {"sda_o": 1})
        self._busy = False
        self._bench.check()

    async def clock(self, sda: int) -> int:
        """One clock with the controller's SDA at `sda`. Returns the wire's level at the rise."""
        timing = self.timing
        if timing.hold:
            await self._step(self._high, {"scl_o": 0})
            await self._step(timing.hold, {"sda_o": sda})
        else:
            await self._step(self._high, {"scl_o": 0, "sda_o": sda})
        await self._step(timing.low - timing.hold, {"scl_o": 1})
        self._busy, self._high = True, timing.high
        return self._bench.port("sda")

    async def bits(self, value: int, count: int) -> int:
        seen = 0
        for place in reversed(range(count)):
            seen = seen << 1 | await self.clock(value >> place & 1)
        return seen

    async def send(self, data: Iterable[int]) -> list[bool]:
        """Send bytes, and say of each whether it was acknowledged."""
        return [not await self.bits(byte << 1 | 1, 9) & 1 for byte in data]

    async def receive(self, count: int, *, ack_last: bool = False) -> list[int]:
        acks = [True] * (count - 1) + [ack_last]
        return [await self.bits(0x1FE | (not ack), 9) >> 1 for ack in acks]


class I2CEvent(NamedTuple):
    """A START or STOP that came `clocks` into a byte of `phase`, or a whole byte of that phase."""

    kind: str
    phase: str
    clocks: int = 0
    value: int = 0
    acknowledged: bool = False

    def __str__(self) -> str:
        if self.kind != "byte":
            return self.kind
        what = f"{self.value:02X}h"
        if self.phase == "address":
            what = f"{self.value >> 1:02X}h {'RW'[not self.value & 1]}"
        return f"{self.phase} {what} {'ACK' if self.acknowledged else 'NACK'}"


class I2CMonitor:
    def __init__(self) -> None:
        self.phase = "idle"
        self.clocks = self._bits = 0

    def see(self, before: View, now: View) -> I2CEvent | None:
        if now["scl"] and before["scl"] and now["sda_i"] != before["sda_i"]:
            # The clock that leads up to a START or STOP is no part of a byte.
            event = I2CEvent("STOP" if now["sda_i"] else "START", self.phase, max(self.clocks - 1, 0))
            self._begin("idle" if now["sda_i"] else "address")
            return event
        if now["scl"] <= before["scl"] or self.phase == "idle":
            return None
        self.clocks += 1
        self._bits = self._bits << 1 | now["sda_i"]
        if self.clocks < 9:
            return None
        event = I2CEvent("byte", self.phase, 9, self._bits >> 1, not now["sda_i"])
        if not event.acknowledged:
            self._begin("idle")
        elif self.phase == "address":
            self._begin("read" if event.value & 1 else "pointer")
        else:
            self._begin("read" if self.phase == "read" else "write")
        return event

    def _begin(self, phase: str) -> None:
        self.phase = phase
        self.clocks = self._bits = 0
