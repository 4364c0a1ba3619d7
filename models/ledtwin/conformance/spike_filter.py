"""Drops short pulses from one line of a capture, block by block."""

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.int64]


class SpikeFilter:
    """An edge of one line counts once the level has lasted."""

    def __init__(self, level: int, longest_ns: float) -> None:
        self._raw = self._level = level
        self._longest_ns = longest_ns
        self._pending = np.empty(0, np.int64)

    def feed(self, times: Times, levels: NDArray[np.integer], now: int) -> tuple[Times, Times]:
        """The edges that are now certain, and the starts of the pulses that were dropped."""
        edges = np.concatenate([self._pending, times[np.diff(levels, prepend=np.uint32(self._raw)) != 0]])
        self._raw = int(levels[-1]) if len(levels) else self._raw
        lasted = np.diff(edges, append=now) > self._longest_ns
        certain = len(edges) - int(len(edges) > 0 and not lasted[-1])
        self._pending = edges[certain:]
        first_level = self._raw ^ (len(edges) - 1) & 1
        if lasted[:certain].all() and first_level != self._level:
            self._level ^= certain & 1
            return edges[:certain], edges[:0]
        places = np.flatnonzero(lasted)
        reached = first_level ^ places & 1
        real = places[np.diff(reached, prepend=self._level) != 0]
        self._level ^= len(real) & 1
        return edges[real], edges[:certain][~lasted[:certain]]
