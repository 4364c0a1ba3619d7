"""Drops short pulses from SCL and SDA, block by block."""

import numpy as np

from .edges import SCL, SDA, Levels, Times


class SpikeFilter:
    def __init__(self, first_ns: int, levels: int, longest_ns: float) -> None:
        self._longest_ns = longest_ns
        # The last row that was passed on, then those that wait for both lines to rest.
        self._times, self._levels = np.array([first_ns], np.int64), np.array([levels], np.uint8)

    @property
    def waiting_since(self) -> int | None:
        return int(self._times[1]) if len(self._times) > 1 else None

    def feed(self, times: Times, levels: Levels, now: int) -> tuple[Times, Levels, Times]:
        """The filtered rows that are certain by `now`, and the times of the edges that were dropped."""
        times, levels = np.concatenate([self._times, times]), np.concatenate([self._levels, levels])
        changes = np.concatenate([[True], levels[1:] != levels[:-1]])
        if not changes.all():
            times, levels = times[changes], levels[changes]
        rested = np.diff(times, append=now) > self._longest_ns
        rested[0] = True
        last = len(rested) - 1 - int(rested[::-1].argmax())
        self._times, self._levels = times[last:], levels[last:]
        times, levels = times[: last + 1], levels[: last + 1]
        if rested[: last + 1].all():
            return times[1:], levels[1:], times[:0]
        (scl, scl_spikes), (sda, sda_spikes) = (self._line(times, levels, bit) for bit in (SCL, SDA))
        merged = np.sort(np.concatenate([scl << 1, sda << 1 | 1]), kind="stable")
        flips = np.bitwise_xor.accumulate((merged & 1).astype(np.uint8) + 1)
        final = np.diff(merged >> 1, append=now + 1) != 0
        return merged[final] >> 1, flips[final] ^ levels[0], np.sort(np.concatenate([scl_spikes, sda_spikes]))

    def _line(self, times: Times, levels: Levels, bit: int) -> tuple[Times, Times]:
        """A burst of edges with short pulses between them is one edge if their number is odd, else none."""
        rows = np.flatnonzero((levels[1:] ^ levels[:-1]) & bit) + 1
        edges = times[rows]
        lasted = np.append(np.diff(edges) > self._longest_ns, True)[: len(edges)]
        lasts = np.flatnonzero(lasted)
        firsts = np.append(0, lasts[:-1] + 1)[: len(lasts)]
        # SCL counts as low all through its ringing, so that data that moves with it is no START or STOP.
        early = (bit == SCL) & (levels[rows[lasts]] & bit == 0)
        real = np.where(early, firsts, lasts)[(lasts - firsts) % 2 == 0]
        return edges[real], edges[firsts[lasts > firsts]]
