"""The bench's time, and the system clock."""

import math
from typing import Any

from cocotb.clock import Clock
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import First, Timer

SLOWEST_PERIOD_NS = 100_000


def steps_per_ns() -> int:
    try:
        return int(convert(1, "ns", to="step"))
    except ValueError:
        raise ValueError("the simulator's time is too coarse: use a timescale such as 1ns/1ps") from None


class Stopwatch:
    def __init__(self) -> None:
        self.steps_per_ns = steps_per_ns()
        self.restart()

    def restart(self) -> None:
        self._origin = get_sim_time()

    def now(self) -> int:
        return self.at(get_sim_time())

    def at(self, sim_time: int) -> int:
        """Nanoseconds from the start to a time in the simulator's steps, rounded up."""
        return -((self._origin - sim_time) // self.steps_per_ns)


async def measure_period_ns(clk: Any) -> float | None:
    """Returns at a rising edge, or with None if the clock stands still."""
    rises = []
    # The first rise may be only the signal's first value.
    for _ in range(3):
        if isinstance(await First(clk.rising_edge, Timer(SLOWEST_PERIOD_NS, "ns")), Timer):
            return None
        rises.append(get_sim_time())
    return (rises[2] - rises[1]) / steps_per_ns()


def start_clock(clk: Any, clock_hz: float) -> Clock:
    period = math.ceil(steps_per_ns() * 1e9 / clock_hz)
    clock = Clock(clk, period, "step", period_high=period // 2, impl="gpi")
    clock.start()
    return clock
