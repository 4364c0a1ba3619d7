"""Watches a set of signals."""

from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.task import Task

from .clock import Stopwatch
from .pins import Pins

Sample = tuple[int, dict[str, int]]
"""A time in nanoseconds, and the new level of each signal that changed then."""
Trace = deque[tuple[int, int]]
"""The levels of one signal, each with the time at which it began."""

# Far more than any directed test makes. A soak test keeps its latest changes, in flat memory.
HISTORY = 100_000


class Bundle(NamedTuple):
    """A wire that changes whenever one of the named signals does."""

    wire: Any
    names: Collection[str]


class SignalMonitor:
    """At each `flush`, gives its `followers` a `Sample` for each nanosecond in which anything changed.

    A pulse of at most `spike_ns` on one of the `filtered` signals is in its trace, but is not reported.
    The signals of a `bundle` are not watched one by one, but all read when its wire changes.
    """

    def __init__(
        self,
        handles: Mapping[str, Any],
        time: Stopwatch,
        filtered: Collection[str] = (),
        spike_ns: int = 0,
        bundle: Bundle | None = None,
    ) -> None:
        self._handles, self._time = handles, time
        self._filtered, self._spike_ns = filtered, spike_ns
        self._seen = [(get_sim_time(), name, handle.value) for name, handle in handles.items()]
        self._unreported: list[Sample] = []
        self.widths = {name: len(handle) for name, handle in handles.items()}
        self.traces = {name: Trace(maxlen=HISTORY) for name in handles}
        self.undefined: tuple[int, str] | None = None
        """The time and the name of the first signal that was X or Z."""
        self.followers: list[Callable[[Sample], None]] = []
        self._sort_out()
        self._unreported.clear()
        self._is_stopped = False
        bundled = {name: handles[name] for name in bundle.names} if bundle else {}
        self._watchers = {name: self._start_watching(name) for name in handles if name not in bundled}
        if bundle:
            self._watchers["bundle"] = cocotb.start_soon(self._watch_bundle(bundle.wire, bundled))

    def level(self, name: str) -> int:
        self._sort_out()
        return self.traces[name][-1][1]

    def levels(self) -> dict[str, int]:
        return {name: self.level(name) for name in self.traces}

    def flush(self) -> int:
        """Report the samples that can no longer change. Returns the time before which all are reported."""
        self._sort_out()
        complete = self._time.now() - self._spike_ns
        samples = [sample for sample in self._unreported if sample[0] < complete]
        del self._unreported[: len(samples)]
        for sample in samples:
            for follower in self.followers:
                follower(sample)
        return complete

    def stop(self) -> None:
        self._is_stopped = True
        for task in self._watchers.values():
            task.cancel()

    @contextmanager
    def told_by(self, pins: Pins, name: str) -> Iterator[None]:
        """In this block a signal is not watched, which saves time. `pins` tells of each level instead."""
        if name in pins.listeners:
            raise RuntimeError(f"two tasks drive {name} at once: await one transfer before the next")

        def note(level: int) -> None:
            # The watcher stops no sooner, since it may have yet to see a change from just before the block.
            if name in self._watchers:
                self._watchers.pop(name).cancel()
            self._seen.append((get_sim_time(), name, level))

        pins.listeners[name] = note
        try:
            yield
        finally:
            del pins.listeners[name]
            # A task that starts while cocotb ends the test is never cancelled, and the run would hang.
            if name not in self._watchers and not self._is_stopped:
                self._watchers[name] = self._start_watching(name)

    def _start_watching(self, name: str) -> Task[None]:
        return cocotb.start_soon(self._watch(name, self._handles[name]))

    async def _watch(self, name: str, handle: Any) -> None:
        """Does as little as it can: the same work is much quicker in batches."""
        change = handle.value_change
        while True:
            await change
            self._seen.append((get_sim_time(), name, handle.get()))

    async def _watch_bundle(self, wire: Any, handles: Mapping[str, Any]) -> None:
        levels = {name: f"{self.level(name):0{self.widths[name]}b}" for name in handles}
        while True:
            await wire.value_change
            for name, handle in handles.items():
                if (level := str(handle.get())) != levels[name]:
                    levels[name] = level
                    self._seen.append((get_sim_time(), name, level))

    def _sort_out(self) -> None:
        seen, self._seen = self._seen, []
        unreported = self._unreported
        for sim_time, name, value in seen:
            time, trace = self._time.at(sim_time), self.traces[name]
            try:
                level = int(str(value), 2)
            except ValueError:
                level, self.undefined = 0, self.undefined or (time, name)
            if len(trace) > 1 and trace[-1][0] == time:
                trace.pop()
            if not trace or trace[-1][1] != level:
                trace.append((time, level))
            if name in self._filtered and self._ends_a_spike(name, time):
                continue
            if unreported and unreported[-1][0] == time:
                unreported[-1][1][name] = level
            else:
                unreported.append((time, {name: level}))

    def _ends_a_spike(self, name: str, now: int) -> bool:
        """If so, the start of the spike is taken back."""
        for time, changes in reversed(self._unreported):
            if now - time > self._spike_ns:
                break
            if changes.pop(name, None) is not None:
                return True
        return False
