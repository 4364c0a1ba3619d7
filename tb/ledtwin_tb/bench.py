"""What a test holds: the clock, the reset, the drivers, the monitor and a scoreboard for each chip."""

from collections.abc import Coroutine
from random import Random
from typing import Any

import cocotb
from cocotb.task import Task
from cocotb.triggers import Timer

from ledtwin.chips.base import duration_ns

from .driver import PinDriver, request
from .harness import Layout
from .monitor import PinMonitor
from .scoreboard import SETTLE_CLOCKS, PortScoreboard


async def power_on(dut: Any, layout: Layout, rng: Random) -> None:
    """Choose a rig and reset it. Ends at a random phase of its clock that no earlier test has a say in."""
    period_ns = layout.rig.period_ns
    dut.period.value = period_ns * 1000
    dut.rig.value = list(layout.plan.rigs).index(layout.name)
    for name in layout.plan.wiring.loose:
        dut[f"rig_{layout.name}"][name].value = 1
    await Timer(1, "ns")
    request(dut, layout.idle | layout.stimulus["rst"].mask)
    for _ in range(SETTLE_CLOCKS):
        await dut.tick.value_change
    await Timer(500, "ps")
    request(dut, layout.idle)
    await Timer(period_ns + rng.randrange(period_ns), "ns")


class Bench:
    """One test's view of a rig, from just after `power_on`. Time counts from here."""

    def __init__(self, dut: Any, layout: Layout, rng: Random) -> None:
        self.rig = rig = dut[f"rig_{layout.name}"]
        self.layout = layout
        self.rng = rng
        self.period_ns = layout.rig.period_ns
        self.monitor = PinMonitor(rig.probe)
        self.pins = PinDriver(dut, layout, self.monitor.now, self._timer_wait)
        self.analog: list[tuple[int, dict[str, float]]] = []
        """Values to draw beside the pins, each with its time."""
        self._scoreboards = [
            PortScoreboard(rig, self.monitor, layout, chip) for chip in range(layout.rig.chips)
        ]
        self._background: list[Task[None]] = []
        self._background_error: Exception | None = None

    @property
    def now(self) -> int:
        return self.monitor.now()

    @property
    def quiet(self) -> bool:
        """Whether only the test's own next step can make anything happen."""
        self.check()
        busy = any(board.timing for board in self._scoreboards)
        return not busy and all(task.done() for task in self._background)

    def port(self, name: str, chip: int = 0) -> int:
        """The level on a port of the RTL."""
        self.monitor.flush()
        fields = self.layout.outputs[chip]
        return (fields[name] if name in fields else self.layout.shown[name]).of(self.monitor.word)

    async def drive(self, **levels: int) -> None:
        """Change inputs at one instant: the first that is clear of other changes and of the chip's timers."""
        await self.pins.send(levels)

    async def pulse(self, ns: int, **levels: int) -> None:
        """Hold inputs at `levels` for exactly `ns`."""
        before = {name: self.pins.level(name) for name in levels}
        await self.drive(**levels)
        await self.wait(ns=ns)
        self.pins.force(before)

    async def wait(self, *, ns: float = 0, us: float = 0, ms: float = 0) -> None:
        await Timer(duration_ns(ns, us, ms), "ns")
        self.check()

    async def settle(self) -> None:
        """Wait until the outputs must have followed all that has happened."""
        await self.wait(ns=max(1, self.pins.last_change + SETTLE_CLOCKS * self.period_ns - self.now))
        if (rest := max(board.settled_at for board in self._scoreboards) - self.now) >= 0:
            await self.wait(ns=rest + 1)

    async def expect(self, *, chip: int = 0, **levels: int) -> None:
        """Let the outputs settle, then compare ports of the RTL with literal values."""
        await self.settle()
        for name, wanted in levels.items():
            got = self.port(name, chip)
            assert got == wanted, f"at {self.now} ns, {name} is {got:#x} and the test expects {wanted:#x}"

    def changes(self, name: str) -> list[tuple[int, int]]:
        """(time, new value) for each change of a port so far."""
        self.monitor.flush()
        field = self.layout.shown[name]
        found = [(0, field.of(self.monitor.history[0][1]))]
        for time, word in self.monitor.history:
            if field.of(word) != found[-1][1]:
                found.append((time, field.of(word)))
        return found[1:]

    def pulses(self, name: str) -> list[int]:
        """The length of each finished spell in which a port that starts at 0 was not 0."""
        lengths, start = [], None
        for time, value in self.changes(name):
            if start is None:
                start = time
            elif not value:
                lengths.append(time - start)
                start = None
        return lengths

    def background(self, activity: Coroutine[Any, Any, None]) -> Task[None]:
        """Run `activity` beside the test until it ends or is cancelled. If it fails, so does the test."""

        async def guarded() -> None:
            try:
                await activity
            except Exception as error:
                self._background_error = self._background_error or error

        self._background.append(cocotb.start_soon(guarded()))
        return self._background[-1]

    def check(self) -> None:
        """Fail if anything has gone wrong up to now."""
        self.monitor.flush()
        now = self.now
        if undefined := self.monitor.undefined:
            names = [name for name, field in self.layout.shown.items() if field.of(undefined)]
            raise AssertionError(f"by {now} ns, the RTL had X or Z among {', '.join(names)}")
        for board in self._scoreboards:
            board.run_until(now)
        if mismatches := [board.mismatch for board in self._scoreboards if board.mismatch]:
            raise AssertionError(str(min(mismatches)))
        if self._background_error:
            raise self._background_error

    def _timer_wait(self, now: int) -> int:
        self.monitor.flush()
        return max([board.timer_wait(now) for board in self._scoreboards])
