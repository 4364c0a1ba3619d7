"""The BD18377's bus: CLK, SERIN, LATCH and SEROUT."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from random import Random
from typing import NamedTuple

from ..bench import Bench
from ..plan import View


@dataclass(frozen=True)
class SerialTiming:
    """In nanoseconds. The defaults run at the top speed with an even clock."""

    high: int = 400
    low: int = 400
    setup: int = 400
    """From a change of SERIN to CLK's rise. What is left of the period is the hold time."""
    latch_delay: int = 400
    """From CLK's last rise to LATCH's."""
    latch_high: int = 400
    clock_idles_high: bool = False
    chip_select: bool = False
    """LATCH is low during the frame and high between frames."""

    @classmethod
    def random(cls, rng: Random) -> "SerialTiming":
        """Any legal timing, often at a limit of the datasheet's table."""

        def between(least: int, most: int) -> int:
            return rng.choice([least, most, rng.randint(least, most)])

        period = between(800, 1000)
        high = between(300, period - 300)
        return cls(
            high=high,
            low=period - high,
            setup=between(150, period - 150),
            latch_delay=between(200, 600),
            latch_high=between(380, 500),
            clock_idles_high=rng.random() < 0.5,
            chip_select=rng.random() < 0.3,
        )


class _Step(NamedTuple):
    delay: int
    levels: dict[str, int]
    bit: int | None
    """The bit of the word that goes onto SERIN here."""


@lru_cache(maxsize=64)
def _steps(timing: SerialTiming, bits: int, latch: bool) -> tuple[list[_Step], int]:
    """A frame's edges, and how long after the last one the next frame may begin."""
    period = timing.high + timing.low
    lead = max(timing.setup, timing.low)
    levels: dict[int, dict[str, int]] = defaultdict(dict)
    data = {}
    levels[0]["latch"] = 0
    for place in range(bits):
        rise = lead + place * period
        data[rise - timing.setup] = bits - 1 - place
        levels[rise]["sclk"] = 1
        levels[rise - timing.low if timing.clock_idles_high else rise + timing.high]["sclk"] = 0
    last_rise = lead + max(bits - 1, 0) * period
    end = last_rise + period - lead
    if latch:
        levels[last_rise + timing.latch_delay]["latch"] = 1
        end = max(end, last_rise + timing.latch_delay + timing.latch_high)
        if not timing.chip_select:
            levels[last_rise + timing.latch_delay + timing.latch_high]["latch"] = 0
    times = sorted({*levels, *data})
    steps = [_Step(t - before, levels[t], data.get(t)) for before, t in zip([0, *times], times, strict=False)]
    return steps, max(end - times[-1], 0)


class SerialDriver:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._timing = SerialTiming()
        self._rest = 0
        self._serout = bench.layout.shown["serout"].shift

    async def use(self, timing: SerialTiming) -> None:
        """Change the timing. A clock that must go to another idle level makes one edge to get there."""
        await self._bench.pins.step(1000, {"sclk": int(timing.clock_idles_high)})
        self._timing, self._rest = timing, 1000

    async def frame(self, word: int, bits: int, *, latch: bool = True) -> int:
        """Send `word`, and return what was on SEROUT at each rise of CLK."""
        bench = self._bench
        step, monitor = bench.pins.step, bench.monitor
        steps, rest = _steps(self._timing, bits, latch)
        # The random part moves each frame to another phase of the system clock.
        pause, self._rest = self._rest + 1 + bench.rng.randrange(bench.period_ns), rest
        seen = 0
        for delay, levels, bit in steps:
            await step(delay or pause, levels if bit is None else {**levels, "serin": word >> bit & 1})
            if levels.get("sclk"):
                seen = seen << 1 | monitor.word >> self._serout & 1
        bench.check()
        return seen


class Frame(NamedTuple):
    clocks: int
    serin: int

    def __str__(self) -> str:
        return f"latch {self.serin:0{(self.clocks + 3) // 4}X}h after {self.clocks} clocks"


class SerialMonitor:
    def __init__(self) -> None:
        self.clocks = self._serin = 0

    def see(self, before: View, now: View) -> Frame | None:
        if now["sclk"] > before["sclk"]:
            self.clocks += 1
            self._serin = self._serin << 1 | now["serin"]
        if now["latch"] <= before["latch"]:
            return None
        frame = Frame(self.clocks, self._serin)
        self.clocks = self._serin = 0
        return frame
