"""Drives input pins by name."""

from collections.abc import Callable, Mapping
from random import Random
from typing import Any

from cocotb.triggers import Timer

from .clock import Stopwatch


class Pins:
    """Changes each pin at the very time that it is asked to."""

    def __init__(self, handles: Mapping[str, Any]) -> None:
        self.handles = dict(handles)
        self.levels: dict[str, int] = {}
        """What was last put on each pin."""

    def force(self, levels: Mapping[str, int]) -> None:
        """Change pins now."""
        for name, level in levels.items():
            self.handles[name].value = level
        self.levels.update(levels)

    async def step(self, delay_ns: int, levels: Mapping[str, int]) -> None:
        """One edge of a bus, `delay_ns` from now."""
        if delay_ns:
            await Timer(delay_ns, "ns")
        self.force(levels)

    def gap_ns(self) -> int:
        """What a bus adds to its pause before a transfer."""
        return 0


class SpacedPins(Pins):
    """Keeps the stimulus clear of races that have no single right answer.

    A clocked design cannot tell the order of two events within one clock, while the model can. So a change
    waits until it is `spacing_ns` from the previous one, and the bus pauses around it. `timer_wait` says how
    long a change must wait to miss the ends of the chip's timers.
    """

    def __init__(
        self, handles: Mapping[str, Any], time: Stopwatch, rng: Random, timer_wait: Callable[[int], int]
    ) -> None:
        super().__init__(handles)
        self.period_ns = 1
        self.spacing_ns = self.last_change = 0
        self._time = time
        self._rng = rng
        self._timer_wait = timer_wait
        # Making a timer is slow, and a bus needs the same few again and again.
        self._spare_timers: dict[int, Timer] = {}
        self._bus_resumes = 0
        self._waiting = 0

    def force(self, levels: Mapping[str, int]) -> None:
        super().force(levels)
        self.last_change = self._time.now()

    async def step(self, delay_ns: int, levels: Mapping[str, int]) -> None:
        if not delay_ns:
            return self.force(levels)
        while delay_ns > 0:
            timer = self._spare_timers.pop(delay_ns, None) or Timer(delay_ns, "ns")
            self._spare_timers[delay_ns] = await timer
            now = self._time.now()
            resumes = now + self.spacing_ns if self._waiting else self._bus_resumes
            delay_ns = max(resumes - now, self._timer_wait(now))
        Pins.force(self, levels)
        self.last_change = now

    def gap_ns(self) -> int:
        """Moves each transfer to another phase of the system clock."""
        return self._rng.randrange(self.period_ns)

    async def drive(self, levels: Mapping[str, int]) -> None:
        """Change pins at the first instant that is clear of a race."""
        self._waiting += 1
        try:
            while (delay_ns := self._wait_ns(self._time.now())) > 0:
                await Timer(delay_ns, "ns")
        finally:
            self._waiting -= 1
        self.force(levels)
        self._bus_resumes = self.last_change + self.spacing_ns

    def _wait_ns(self, now: int) -> int:
        too_soon_ns = self.last_change + self.spacing_ns - now
        return too_soon_ns if too_soon_ns > 0 else self._timer_wait(now)
