"""Watches a set of signals."""

from collections import deque
from collections.abc import Collection, Mapping
from typing import Any

from cocotb.triggers import gather
from cocotb_bus.monitors import Monitor

from .clock import Stopwatch

Sample = tuple[int, dict[str, int]]
"""A time in nanoseconds, and the new level of each signal that changed then."""
Trace = deque[tuple[int, int]]
"""The levels of one signal, each with the time at which it began."""

# Far more than any directed test makes. A soak test keeps its latest changes, in flat memory.
HISTORY = 100_000


class SignalMonitor(Monitor):
    """Reports a `Sample` for each nanosecond in which anything changed, once `flush` is called after it.

    A pulse of at most `spike_ns` on one of the `filtered` signals is in its trace, but is not reported.
    """

    def __init__(
        self, handles: Mapping[str, Any], time: Stopwatch, filtered: Collection[str] = (), spike_ns: int = 0
    ) -> None:
        self._handles, self._time = handles, time
        self._filtered, self._spike_ns = filtered, spike_ns
        self._unreported: deque[Sample] = deque()
        self.undefined: tuple[int, str] | None = None
        """The time and the name of the first signal that was X or Z."""
        self.widths = {name: len(handle) for name, handle in handles.items()}
        self.levels = {name: self._read(name) for name in handles}
        self.traces = {name: Trace([(time.now(), level)], HISTORY) for name, level in self.levels.items()}
        super().__init__()

    def flush(self, now: int) -> int:
        """Report the samples that can no longer change. Returns the time before which all are reported."""
        complete = now - self._spike_ns
        while self._unreported and self._unreported[0][0] < complete:
            self._recv(self._unreported.popleft())
        return complete

    def stop(self) -> None:
        self._thread.cancel()

    async def _monitor_recv(self) -> None:
        await gather(*map(self._watch, self._handles))

    async def _watch(self, name: str) -> None:
        change, trace, unreported = self._handles[name].value_change, self.traces[name], self._unreported
        while True:
            await change
            now = self._time.now()
            level = self.levels[name] = self._read(name)
            if trace[-1][0] == now and len(trace) > 1:
                trace.pop()
            if trace[-1][1] != level:
                trace.append((now, level))
            if name in self._filtered and self._ends_a_spike(name, now):
                continue
            if unreported and unreported[-1][0] == now:
                unreported[-1][1][name] = level
            else:
                unreported.append((now, {name: level}))

    def _ends_a_spike(self, name: str, now: int) -> bool:
        """If so, the start of the spike is taken back."""
        for time, changes in self._unreported:
            if name in changes and now - time <= self._spike_ns:
                del changes[name]
                return True
        return False

    def _read(self, name: str) -> int:
        try:
            return int(str(self._handles[name].value), 2)
        except ValueError:
            self.undefined = self.undefined or (self._time.now(), name)
            return 0
