"""Works out a capture's sample period from the spacing of its timestamps.

A period of whole time units is the greatest common divisor of the gaps. Any other, such as the 41.67 ns of
24 MHz, was rounded away in writing, so the times are tried against the grids of likely rates.
"""

from fractions import Fraction
from math import gcd

import numpy as np
from numpy.typing import NDArray

# Common analysers offer these rates, so a fit is believed however few the edges.
_COMMON_MHZ = (0.75, 1.5, 3, 6, 12, 15, 16, 24, 30, 32, 48, 60, 64, 96, 120)
# Any other rate has to explain so many gaps that are no round numbers that luck would do it only this often.
_LUCK = 1e-8
# On a grid finer than this many time units, almost any times would fit.
_FINEST_GRID = 4

_FIRST_TIMES = 2048
_LATER_TIMES = 32
_MOST_TIMES = 1 << 15


class Spacing:
    """Watches the timestamps go by, in constant memory.

    An analyser's first and last rows mark where the export starts and ends, which may be between samples.
    They count only where there is next to nothing else to go by.
    """

    def __init__(self, finest_ns: int = 1) -> None:
        """Every time is known to be a multiple of `finest_ns`."""
        self._finest_ns = finest_ns
        self._first: int | None = None
        self._last = 0
        self._tail = np.empty(0, np.int64)
        self._divisor = 0
        self._shortest = 1 << 63
        self._kept: set[int] = set()

    def observe(self, times: NDArray[np.int64]) -> None:
        """Take the next times, in ns, which never go back."""
        if not len(times):
            return
        if self._first is None:
            self._first = self._last = int(times[0])
        later = np.concatenate([[times[0] > self._last], times[1:] > times[:-1]])
        if not later.any():
            return
        times = times if later.all() else times[later]
        self._last = int(times[-1])
        # The tail is the newest time, which may prove to be the last, after the one before it.
        times = np.concatenate([self._tail, times])
        self._tail, inner = times[-2:], times[:-1]
        if len(self._kept) < _MOST_TIMES:
            self._kept.update(inner[: max(_FIRST_TIMES - len(self._kept), _LATER_TIMES)].tolist())
        gaps = np.diff(inner)
        if not len(gaps):
            return
        self._shortest = min(self._shortest, int(gaps.min()))
        self._divisor = self._divisor or int(gaps[0])
        while (
            self._divisor > self._finest_ns and (odd := gaps // self._divisor * self._divisor != gaps).any()
        ):
            # Whatever speaks against one grid is kept to be tried against the others.
            place = int(odd.argmax())
            self._divisor = gcd(self._divisor, int(gaps[place]))
            self._kept.update(inner[place : place + 2].tolist())

    def period(self, step: Fraction, jitter: Fraction) -> Fraction:
        """The coarsest period that explains times written in units of `step`.

        `jitter` is how much further than that rounding the times may stray from their grid.
        """
        divisor, shortest, kept = self._divisor, self._shortest, sorted(self._kept)
        if self._first is None or not kept:
            return step
        if len(kept) < 4:
            ends = kept[0] - self._first, self._last - kept[-1]
            divisor, shortest, kept = (
                gcd(divisor, *ends),
                min(shortest, *ends),
                [self._first, *kept, self._last],
            )
        times = np.array(kept) - kept[0]
        slack = float(step + jitter)
        least, most = max(float(divisor), float(_FINEST_GRID * step) - 1e-6), shortest + slack
        periods = [1000 / Fraction(mhz) for mhz in _COMMON_MHZ]
        if odd_gaps := int(np.count_nonzero(np.array(list(set(np.diff(times).tolist()))) // int(step) % 5)):
            # One gap fits a grid by luck with a chance of 2 * slack / period.
            telling = 2 * slack / _LUCK ** (1 / odd_gaps)
            periods += _fitting_rare_periods(times, max(least, telling), most, slack)
        for period in sorted(periods, reverse=True):
            # Times spread over the whole slack only by rounding both ways from exactly half a unit.
            edge = 1e-3 if jitter or (period / step).denominator % 2 == 0 else -1e-3
            if least < period <= most and _spread(times, period) <= slack + edge:
                return period
        return max(Fraction(divisor), step)


def _fitting_rare_periods(
    times: NDArray[np.int64], least: float, most: float, slack: float
) -> list[Fraction]:
    """Of the rates with three digits and the usual clocks divided down, those that the first times fit."""
    pairs = [(10**power, digits) for power in range(3, 9) for digits in range(100, 1000)]
    pairs += [(1000 * divider, mhz) for mhz in (48, 72, 96, 120, 133, 150) for divider in range(1, 257)]
    periods = np.divide(*np.array(pairs).T)[:, None]
    phases = (times[:32] + periods / 2) % periods
    fits = (np.ptp(phases, axis=1) <= slack + 0.01) & (periods[:, 0] > least) & (periods[:, 0] <= most)
    return [Fraction(*pairs[index]) for index in np.flatnonzero(fits)]


def _spread(times: NDArray[np.int64], period: Fraction) -> float:
    """How far apart the times' offsets from the grid lie, in ns."""
    length, parts = period.numerator, period.denominator
    return int(np.ptp((times % length * parts + length // 2) % length)) / parts
