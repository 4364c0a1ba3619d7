"""Drives a rig's inputs, and keeps the stimulus clear of races that have no single right answer."""

from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import Any

from cocotb.triggers import Timer
from cocotb_bus.drivers import Driver

from ledtwin.chips.base import unsigned

from .harness import SCRIPT_STEPS, Layout

Edge = tuple[int, int, int]
"""A delay in nanoseconds, the stimulus bits to clear then, and those to set."""

# Each command carries a number, so that it is an event even when it repeats the last one.
_requests, _scripts = count(1), count(1)


def request(dut: Any, stimulus: int) -> None:
    """Put `stimulus` on the chosen rig."""
    dut.request.value = stimulus << 8 | next(_requests) & 0xFF


class PinDriver(Driver):
    """A clocked design cannot tell the order of two events within one clock, while the model can.

    So a change sent here waits until it is clear of the previous one and of the chip's timers, and the bus
    pauses around it. `timer_wait` returns how long a change must wait to miss the timers.
    """

    def __init__(
        self, dut: Any, layout: Layout, now: Callable[[], int], timer_wait: Callable[[int], int]
    ) -> None:
        super().__init__()
        self._dut = dut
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

    def masks(self, levels: Mapping[str, int]) -> tuple[int, int]:
        """The stimulus bits to clear, and those to set, to reach `levels`."""
        cleared = raised = 0
        for name, value in levels.items():
            field = self._fields[name]
            cleared |= field.mask
            raised |= unsigned(name, value, field.width) << field.shift
        return cleared, raised

    def force(self, levels: Mapping[str, int]) -> None:
        """Change inputs at once, race or not."""
        self._change(*self.masks(levels))

    async def step(self, delay_ns: int, levels: Mapping[str, int]) -> None:
        """One edge of a bus, at least `delay_ns` from now."""
        await self._step(delay_ns, *self.masks(levels))

    async def play(self, edges: Sequence[Edge], *, alone: bool) -> None:
        """Edges of a bus on the low stimulus bits. Ends a nanosecond after the last.

        If the bus is `alone`, with no timer running and nothing else driving, nothing can make it pause, and
        the harness plays the edges without Python.
        """
        if not alone:
            for edge in edges:
                await self._step(*edge)
            await Timer(1, "ns")
            return
        for first in range(0, len(edges), SCRIPT_STEPS):
            part = edges[first : first + SCRIPT_STEPS]
            script, length_ns, word = 0, 0, self._word
            for place, (delay_ns, cleared, raised) in enumerate(part):
                script |= (delay_ns << 16 | cleared << 8 | raised) << 32 * place
                length_ns += delay_ns
                word = word & ~cleared | raised
            self._dut.script.value = script
            self._dut.start.value = len(part) << 8 | next(_scripts) & 0xFF
            self._word, self.last_change = word, self._now() + length_ns
            await Timer(length_ns + 1, "ns")

    async def _step(self, delay_ns: int, cleared: int, raised: int) -> None:
        while delay_ns > 0:
            await Timer(delay_ns, "ns")
            now = self._now()
            resumes = now + self._guard_ns if self._senders else self._bus_resumes
            delay_ns = max(resumes - now, self._timer_wait(now))
        self._change(cleared, raised)

    def _change(self, cleared: int, raised: int) -> None:
        self._word = self._word & ~cleared | raised
        request(self._dut, self._word)
        self.last_change = self._now()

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
