"""The BD18377's bus: CLK, SERIN, LATCH and SEROUT."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise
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
        self._template = lru_cache(8)(self._make_template)

    async def use(self, timing: SerialTiming) -> None:
        """Change the timing. A rise would be a stray clock, so CLK idles high only after the next frame."""
        await self._bench.pins.step(1000, {} if timing.clock_idles_high else {"sclk": 0})
        self._timing, self._rest = timing, 1000

    async def frame(self, word: int, bits: int, *, latch: bool = True) -> int:
        """Send `word`, and return what was on SEROUT at each rise of CLK."""
        bench = self._bench
        template, rest = self._template(self._timing, bits, latch)
        serin = bench.layout.stimulus["serin"].mask
        edges = [
            (delay, clear, raised | serin if word & bit else raised) for delay, clear, raised, bit in template
        ]
        # The random part moves each frame to another phase of the system clock.
        edges[0] = (self._rest + bench.period_ns * 2 + bench.rng.randrange(bench.period_ns), *edges[0][1:])
        self._rest = rest
        await bench.pins.play(edges, alone=bench.quiet)
        bench.check()
        return self._read_back(bits)

    def _make_template(
        self, timing: SerialTiming, bits: int, latch: bool
    ) -> tuple[list[tuple[int, ...]], int]:
        steps, rest = _steps(timing, bits, latch)
        masks = self._bench.pins.masks
        return [
            (delay, *masks(levels), 0) if bit is None else (delay, *masks({**levels, "serin": 0}), 1 << bit)
            for delay, levels, bit in steps
        ], rest

    def _read_back(self, bits: int) -> int:
        """SEROUT at the latest `bits` rises of CLK."""
        shown = self._bench.layout.shown
        sclk, serout = shown["sclk"].mask, shown["serout"].shift
        backwards = pairwise(reversed(self._bench.monitor.history))
        levels = (
            now >> serout & 1 for (_, now), (_, before) in backwards if now & sclk and not before & sclk
        )
        return sum(level << place for place, level in enumerate(islice(levels, bits)))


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
