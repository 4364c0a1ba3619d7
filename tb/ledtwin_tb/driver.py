"""Drives a rig's inputs, and keeps the stimulus clear of races that have no single right answer."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from cocotb.triggers import Timer
from cocotb_bus.drivers import Driver

from ledtwin.chips.base import unsigned

from .harness import Layout

# Only the one bus driver awaits these, so they are never awaited twice at once.
_bus_timer = lru_cache(maxsize=256)(lambda ns: Timer(ns, "ns"))


class PinDriver(Driver):
    """A clocked design cannot tell the order of two events within one clock, while the model can.

    So a change sent here waits until it is clear of the previous one and of the chip's timers, and the bus
    pauses around it. `timer_wait` returns how long a change must wait to miss the timers.
    """

    def __init__(
        self, signal: Any, layout: Layout, now: Callable[[], int], timer_wait: Callable[[int], int]
    ) -> None:
        super().__init__()
        self._signal = signal
        self._fields = layout.stimulus
        self._word = layout.idle
        self._now = now
        self._timer_wait = timer_wait
        self._guard_ns = layout.plan.order_clocks * layout.rig.period_ns
        self._bus_resumes = 0
        self._senders = 0
        self.last_change = 0

    def level(self, name: str) -> int:
        return self._fields[name].of(self._word)

    def force(self, levels: Mapping[str, int]) -> None:
        """Change inputs at once, race or not."""
        for name, value in levels.items():
            field = self._fields[name]
            self._word = self._word & ~field.mask | unsigned(name, value, field.width) << field.shift
        self._signal.value = self._word
        self.last_change = self._now()

    async def step(self, delay_ns: int, levels: Mapping[str, int]) -> None:
        """One edge of a bus, at least `delay_ns` from now."""
        while delay_ns > 0:
            await _bus_timer(delay_ns)
            now = self._now()
            resumes = now + self._guard_ns if self._senders else self._bus_resumes
            delay_ns = max(resumes - now, self._timer_wait(now))
        self.force(levels)

    async def _driver_send(self, transaction: Mapping[str, int], sync: bool = True) -> None:
        self._senders += 1
        try:
            while (delay_ns := self._wait_ns(self._now())) > 0:
                await Timer(delay_ns, "ns")
        finally:
            self._senders -= 1
        self.force(transaction)
        self._bus_resumes = self.last_change + self._guard_ns

    def _wait_ns(self, now: int) -> int:
        too_soon_ns = self.last_change + self._guard_ns - now
        return too_soon_ns if too_soon_ns > 0 else self._timer_wait(now)
