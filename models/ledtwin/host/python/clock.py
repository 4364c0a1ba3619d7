"""`time.sleep`, `time.monotonic` and their kin, as one clock that shows model time."""

import inspect
import math
import sys
import threading
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from ..assembly import Assembly
from .session import LOCK, SESSION

# A loop that only looks at the clock must end. Each look takes a microsecond, and more as the loop goes on.
_LEAST_LOOK_NS = 1_000
_LOOP_SHARE = 0.001
# These wait for threads, processes and sockets, or time the tests, and all that is in real time.
_ON_REAL_TIME = (sys.stdlib_module_names - {"sched", "timeit"}) | {
    *("pytest", "_pytest", "pluggy", "pytest_timeout", "xdist", "execnet", "coverage", "hypothesis"),
    *("cocotb", "ledtwin", "ledtwin_sim"),
}


class Clock:
    def __init__(self) -> None:
        self._thread: int | None = None
        self._starts: dict[Assembly, int] = {}
        self._readings: dict[str, int] = {}
        """What each kind of clock showed when the model time began."""
        self._lead_ns = 0
        """Over the real clocks. It keeps a clock from going back between one test and the next."""
        self._loop_began = self._last_look = 0

    @contextmanager
    def following(self, assembly: Assembly) -> Iterator[None]:
        outermost, began = not self._starts, time.monotonic_ns()
        if outermost:
            self._thread, self._loop_began, self._last_look = threading.get_ident(), 0, 0
            steady = {"monotonic": began, "perf_counter": time.perf_counter_ns()}
            self._readings = {name: now + self._lead_ns for name, now in steady.items()}
            self._readings["time"] = time.time_ns()
        before = self._starts
        self._starts = {assembly: assembly.now - self._elapsed()} | before
        try:
            yield
        finally:
            if outermost:
                self._thread = None
                self._lead_ns = max(0, self._lead_ns + self._elapsed() - (time.monotonic_ns() - began))
            self._starts = before

    def sleep(self, real: Callable[[float], None], seconds: float, /) -> None:
        if not self._starts or _caller_is_on_real_time() or not 0 <= seconds < math.inf:
            real(seconds)
        elif threading.get_ident() == self._thread:
            with LOCK:
                self._advance(round(seconds * 1e9))
            real(0)  # Gives the other threads their turn.
        elif self._is_driver():
            # A driver's own thread really waits, or its loop would run wild. The chips get that time too.
            with self._waiting(seconds):
                real(seconds)
        else:
            real(seconds)

    async def sleep_in_task(
        self, real: Callable[..., Awaitable[Any]], delay: float, result: Any = None
    ) -> Any:
        """`asyncio.sleep` really waits, since its loop is on real time. The chips get that time too."""
        with self._waiting(delay) if self._is_driver() else nullcontext():
            return await real(delay, result)

    def read(self, real: Callable[[], Any]) -> Any:
        if threading.get_ident() != self._thread or _caller_is_on_real_time():
            return real()
        with LOCK:
            if self._elapsed() != self._last_look:
                self._loop_began = self._elapsed()
            self._advance(max(_LEAST_LOOK_NS, round((self._elapsed() - self._loop_began) * _LOOP_SHARE)))
            self._last_look = self._elapsed()
        kind = real.__name__.removesuffix("_ns")
        now_ns = self._readings[kind] + self._last_look
        return now_ns / 1e9 if kind == real.__name__ else now_ns

    def _elapsed(self) -> int:
        return max((assembly.now - start for assembly, start in self._starts.items()), default=0)

    def _is_driver(self) -> bool:
        return threading.get_ident() == self._thread or threading.get_ident() in SESSION.users

    @contextmanager
    def _waiting(self, seconds: float) -> Iterator[None]:
        """Waits that overlap count once. One that outlasts its test does not count for the next."""
        began = {assembly: assembly.now for assembly in self._starts}
        yield
        with LOCK:
            for assembly in began.keys() & self._starts.keys():
                assembly.advance_to(began[assembly] + round(max(0, seconds) * 1e9))

    def _advance(self, ns: int) -> None:
        for assembly in self._starts:
            assembly.advance(ns=ns)


def _caller_is_on_real_time() -> bool:
    """The caller is the third frame up: before it come the clock's method and the substitute."""
    frame = inspect.currentframe()
    for _ in range(3):
        frame = frame.f_back if frame else None
    return frame is None or str(frame.f_globals.get("__name__")).partition(".")[0] in _ON_REAL_TIME


CLOCK = Clock()
