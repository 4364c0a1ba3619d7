"""What a test holds: the clock, the reset, the drivers, the monitors and the scoreboards."""

import math
from collections.abc import Coroutine, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from random import Random
from types import TracebackType
from typing import Any, ClassVar, Self

import cocotb
from cocotb.task import Task
from cocotb.triggers import Timer

from ledtwin.chips.base import Chip, Port, duration_ns, unsigned

from .clock import Stopwatch, measure_period_ns, start_clock
from .coverage import Steps
from .monitor import SignalMonitor
from .pins import SpacedPins
from .ports import Failure, Latency, PortChecker
from .records import Records
from .scoreboard import BusScoreboard, Predictor
from .story import Story
from .waves import Fields

SYNCHRONISER_CLOCKS = 2
SETTLE_CLOCKS = 8
LARGEST_CLOCK_ERROR = 0.001


class Bench:
    """Use it as `async with BD6150Bench(dut) as tb`, where `dut` has the chip's ports.

    `clock_hz` is what the RTL was built for; the exported Verilog says that itself. `seed` takes the place of
    cocotb's random seed. `options` are those that the RTL was built with, and go to the golden model.
    """

    MODEL: ClassVar[type[Chip[Any]]]
    DEFAULT_CLOCK_HZ: ClassVar[int]
    SHORTEST_TIMER_NS: ClassVar[int]
    PWM_PINS: ClassVar[tuple[str, ...]]
    PWM_GATED: ClassVar[tuple[str, ...]]
    BUS_LATENCY_NS: ClassVar[Mapping[str, tuple[str, int]]] = {}
    UNREGISTERED: ClassVar[tuple[str, ...]] = ()
    """Outputs that come straight from the synchroniser, and so a clock sooner than the others."""
    FILTERED: ClassVar[tuple[str, ...]] = ()
    """Inputs on which the RTL ignores pulses of up to `SPIKE_NS`."""
    SPIKE_NS: ClassVar[int] = 0
    FIELDS: ClassVar[Fields] = {}

    def __init__(
        self, dut: Any, *, clock_hz: float | None = None, seed: int | None = None, **options: bool
    ) -> None:
        self._inputs = {"rst": Port(), **self.MODEL.INPUTS}
        self._ports = self._inputs | dict(self.MODEL.OUTPUTS)
        self._require_ports(dut)
        self.dut = dut
        self.rng = Random(cocotb.RANDOM_SEED if seed is None else seed)
        self.time = Stopwatch()
        self.pins = SpacedPins(
            {name: dut[name] for name in self._inputs}, self.time, self.rng, self._timer_wait
        )
        self._records = Records(always=seed is None)
        self.analog: list[tuple[int, dict[str, float]]] = []
        """Values to draw beside the pins, each with its time."""
        self.checkers: list[PortChecker] = []
        self.scoreboard: BusScoreboard | None = None
        self._clock_hz = clock_hz or (int(dut.CLOCK_HZ.value) if hasattr(dut, "CLOCK_HZ") else None)
        self._new_model = partial(self.MODEL, **options)
        self._running = ExitStack()
        self._background_error: Exception | None = None
        self._expected_something = False
        self._clear_until = 0

    async def __aenter__(self) -> Self:
        self.pins.force({name: port.idle for name, port in self._inputs.items()} | {"rst": 1})
        period_ns, drift = await self._find_clock()
        await self._reset(period_ns)
        self.time.restart()
        self._latency = replace(self._latency_at(period_ns), drift=drift)
        self.pins.last_change = 0
        self.pins.spacing_ns = self._latency.latest if self.FILTERED else math.ceil(2 * period_ns)
        handles = self._watched() | self._records.probes(self._chips())
        self.monitor = SignalMonitor(handles, self.time, self.FILTERED, self.SPIKE_NS)
        self._running.callback(self.monitor.stop)
        levels = {name: self.monitor.level(name) for name in handles}
        for chip in range(len(self._chips())):
            signals = {port: self._signal(port, chip) for port in self._ports}
            self.checkers.append(PortChecker(self._new_model, self._latency, signals, levels))
        self.monitor.followers += [checker.see for checker in self.checkers]
        self.monitor.followers += self._records.followers(levels)
        self._watch_bus()
        return self

    async def __aexit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if error and not isinstance(error, Exception):
            # cocotb is ending the test, after a timeout for example, and stops the tasks itself.
            self._records.finish(self._story(None), self.cover, self.FIELDS, ended_well=False)
            return
        if error is None:
            try:
                await self.settle()
                if not self._expected_something and not any(map(self.changes, self._inputs)):
                    raise AssertionError("nothing was tested: no input changed, and nothing was expected")
            except Exception as late_error:
                error = late_error
        story = self._story(error)
        self._records.finish(story, self.cover, self.FIELDS, ended_well=error is None)
        self._running.close()
        self.checkers.clear()
        # Cancelled tasks need a moment to end.
        await Timer(1, "step")
        if story.failure:
            raise AssertionError(story.explain(story.failure, trace)).with_traceback(trace) from None
        if error:
            raise error

    @property
    def now(self) -> int:
        """Nanoseconds since the reset."""
        return self.time.now()

    def port(self, name: str, chip: int | None = None) -> int:
        """The level on a port of the RTL."""
        return self.monitor.level(self._known(name, chip))

    async def drive(self, **levels: int) -> None:
        """Change inputs at one instant: the first that is clear of other changes and of the chip's timers."""
        await self.pins.drive(self._checked(levels))

    async def pulse(self, ns: int, **levels: int) -> None:
        """Hold inputs at `levels` for exactly `ns`."""
        before = {name: self.pins.levels[name] for name in self._checked(levels)}
        await self.drive(**levels)
        await self.wait(ns=ns)
        self.pins.force(before)

    async def wait(self, *, ns: float = 0, us: float = 0, ms: float = 0) -> None:
        await Timer(max(duration_ns(ns, us, ms), 1), "ns")
        self.check()

    async def settle(self) -> None:
        """Wait until the outputs must have followed all that has happened."""
        self.check()
        await self.wait(ns=max(0, self.pins.last_change + self._latency.latest - self.now))
        if (rest := max(checker.settled_at for checker in self.checkers) + self.SPIKE_NS - self.now) >= 0:
            await self.wait(ns=rest + 1)

    async def expect(self, *, chip: int | None = None, **levels: int) -> None:
        """Let the outputs settle, then compare ports of the RTL with literal values."""
        await self.settle()
        for name, wanted in levels.items():
            self._expected_something = True
            got = self.port(name, chip)
            if got != wanted:
                raise AssertionError(f"{name} is {got:#x} and the test expects {wanted:#x}")

    def changes(self, name: str) -> list[tuple[int, int]]:
        """(time, new value) for each change of a port so far."""
        self.monitor.flush()
        return list(self.monitor.traces[self._known(name)])[1:]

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
        """Run `activity` beside the test until either ends. If it fails, so does the test."""

        async def guarded() -> None:
            try:
                await activity
            except Exception as error:
                self._background_error = self._background_error or error

        task = cocotb.start_soon(guarded())
        self._running.callback(task.cancel)
        return task

    def check(self) -> None:
        """Fail if anything has gone wrong so far."""
        if not self.checkers:
            raise RuntimeError(f"the bench works only inside `async with {type(self).__name__}(dut) as tb`")
        if failure := self._first_failure():
            raise AssertionError(str(failure))
        if self._background_error:
            raise self._background_error

    @staticmethod
    def cover(steps: Steps) -> Iterable[str]:
        """The bins of functional coverage that a test hit."""
        return ()

    def _watch_bus(self) -> None:
        """A chip with a bus calls `_score` here."""

    def _score(self, bus_monitor: Any, predictor: Predictor) -> None:
        self.monitor.followers.append(predictor.see)
        self.scoreboard = BusScoreboard(self.dut, bus_monitor, predictor)
        self._running.callback(bus_monitor.stop)

    def _chips(self) -> dict[str, Any]:
        """The handle of each chip, by the prefix of its signals."""
        return {"": self.dut.chip if hasattr(self.dut, "chip") else self.dut}

    def _watched(self) -> dict[str, Any]:
        return {name: self.dut[name] for name in self._ports}

    def _signal(self, port: str, chip: int) -> str:
        """The monitor's name for a port of one chip."""
        return port

    def _known(self, port: str, chip: int | None = None) -> str:
        if port not in self._ports:
            raise ValueError(f"{self.MODEL.NAME} has no port {port!r}; it has {', '.join(self._ports)}")
        return port if chip is None else self._signal(port, chip)

    def _checked(self, levels: Mapping[str, int]) -> dict[str, int]:
        self.check()
        for name in levels.keys() - self._inputs.keys():
            raise ValueError(f"{self.MODEL.NAME} has no input {name!r}; it has {', '.join(self._inputs)}")
        return {name: unsigned(name, level, self._inputs[name].width) for name, level in levels.items()}

    def _require_ports(self, dut: Any) -> None:
        wanted = f"{type(self).__name__} needs the ports of `ledtwin verilog {self.MODEL.NAME}`"
        if missing := [name for name in ("clk", *self._ports) if not hasattr(dut, name)]:
            raise ValueError(f"{wanted}, but {dut!r} has no {', '.join(missing)}")
        for name, port in self._ports.items():
            if len(dut[name]) != port.width:
                raise ValueError(f"{wanted}, but the width of {name} is {len(dut[name])}, not {port.width}")

    async def _find_clock(self) -> tuple[float, float]:
        """The clock's period in nanoseconds, and its relative error. Starts a clock if none is running."""
        period_ns = await measure_period_ns(self.dut.clk)
        if period_ns is None:
            self._clock_hz = self._clock_hz or self.DEFAULT_CLOCK_HZ
            self._running.callback(start_clock(self.dut.clk, self._clock_hz).stop)
            period_ns = await measure_period_ns(self.dut.clk)
        if period_ns is None:
            raise ValueError("clk stands still, and the bench cannot drive it")
        clock_hz = self._clock_hz or round(1e9 / period_ns, -3)
        error = abs(period_ns * clock_hz - 1e9) / 1e9
        if error > LARGEST_CLOCK_ERROR:
            raise ValueError(
                f"clk has a period of {period_ns:g} ns, but the RTL was built for {clock_hz:.0f} Hz, or "
                f"{1e9 / clock_hz:g} ns. Check the clock, the timescale and `ledtwin verilog --clock-hz`"
            )
        return period_ns, error

    async def _reset(self, period_ns: float) -> None:
        """From a rising edge of the clock to a random phase of it, with the stimulus between its edges."""
        self.pins.period_ns = whole_ns = math.ceil(period_ns)
        await Timer(SETTLE_CLOCKS * whole_ns + 0.5, "ns", round_mode="ceil")
        self.pins.force({"rst": 0})
        await Timer(whole_ns + self.pins.gap_ns(), "ns")

    def _latency_at(self, period_ns: float) -> Latency:
        earliest = dict.fromkeys(self.MODEL.OUTPUTS, math.floor(SYNCHRONISER_CLOCKS * period_ns))
        earliest |= dict.fromkeys(self.UNREGISTERED, math.floor((SYNCHRONISER_CLOCKS - 1) * period_ns))
        # On a fast clock, the spike filter takes more clocks than there are to spare.
        latest = math.ceil(max(SETTLE_CLOCKS * period_ns, SETTLE_CLOCKS / 2 * period_ns + 2 * self.SPIKE_NS))
        return Latency(earliest, latest, self.BUS_LATENCY_NS, frozenset(self.PWM_PINS), self.PWM_GATED)

    def _story(self, error: BaseException | None) -> Story:
        # The scoreboards' word comes first: a literal that failed later is only a consequence.
        failure = self._first_failure()
        if isinstance(error, AssertionError):
            failure = failure or Failure(self.now, str(error) or "an assertion failed")
        return Story(
            chip=self.MODEL,
            widths=self.monitor.widths,
            rtl=self.monitor.traces,
            model={name: trace for checker in self.checkers for name, trace in checker.traces.items()},
            traffic=self.scoreboard.traffic if self.scoreboard else None,
            analog=self.analog,
            end_ns=self.now,
            failure=failure,
        )

    def _first_failure(self) -> Failure | None:
        complete = self.monitor.flush()
        if undefined := self.monitor.undefined:
            return Failure(undefined[0], f"{undefined[1]} is X or Z")
        first = self.scoreboard.failure if self.scoreboard else None
        for checker in self.checkers:
            checker.run_until(complete)
            if checker.failure and (not first or checker.failure < first):
                first = checker.failure
        return first

    def _timer_may_run(self) -> bool:
        return True

    def _timer_wait(self, now: int) -> int:
        """How long a change of an input must wait to be plainly before or after the end of each timer."""
        if now < self._clear_until:
            return 0
        # A timer that starts from now on ends no sooner than this, so there is no need to look at each edge.
        self._clear_until = now + self.SHORTEST_TIMER_NS - 2 * self._latency.latest
        if not self._timer_may_run():
            return 0
        self.check()
        wait_ns = 0
        for begins, ends in (span for checker in self.checkers for span in checker.timer_races()):
            if now < ends:
                self._clear_until = min(self._clear_until, begins)
                wait_ns = max(wait_ns, ends - now) if now >= begins else wait_ns
        return wait_ns
