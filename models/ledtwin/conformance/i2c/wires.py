"""Turns SCL and SDA into messages and timing faults, with array operations on whole blocks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..findings import Findings
from ..units import duration
from .spikes import Levels, SpikeFilter, Times
from .timing import Edges, judge

SPIKE_NS = 50
# A sample as long as this can miss a legal pulse, or merge a START or STOP with an edge of SCL.
_SHORTEST_PHASE_NS = 600
# No controller rests this long with SCL high in the middle of a read.
_STUCK_NS = 1_000_000


class Message(NamedTuple):
    """From a START to the next START or STOP."""

    start_ns: int
    end_ns: int
    data: bytes
    """With the address byte first."""
    nacks: bytes
    """The ninth bit of each byte. A message that is `cut` may lack the last."""
    stray_bits: int
    """Of a byte that was not finished."""
    cut: bool


class I2cWires:
    """Timing is judged only in messages to `address`."""

    def __init__(self, address: int, mode: str, uncertainty_ns: float, found: Findings) -> None:
        self._address, self._mode, self._uncertainty_ns, self._found = address, mode, uncertainty_ns, found
        self.coarse = uncertainty_ns >= _SHORTEST_PHASE_NS
        # A longer pulse may have been a spike too, as long as it cannot have been a legal one.
        doubt = uncertainty_ns if SPIKE_NS + 2 * uncertainty_ns < _SHORTEST_PHASE_NS else 0
        self._spike_ns = max(SPIKE_NS, SPIKE_NS + doubt - 1)
        self._filter: SpikeFilter | None = None
        # Filtered rows. The first two are context for the third.
        self._times, self._levels = np.empty(0, np.int64), np.empty(0, np.uint8)
        self._spikes = np.empty(0, np.int64)
        self._scanned = 0
        self._started = False
        self.leading_clocks = 0
        """Before the first START."""
        self.narrow = False
        """Whether SCL had a phase of a single sample, in a capture coarse enough to lose one."""
        self.garbled_at: int | None = None
        """The first message whose wrong length may come from the sampling."""

    def decoded_until(self, now: int) -> int:
        """No message that is still to come begins before this time."""
        waiting = self._filter.waiting_since if self._filter else None
        return int(self._times[2]) if len(self._times) > 2 else now if waiting is None else waiting

    def feed(self, times: Times, levels: Levels, now: int) -> None:
        """Rows of levels, with no other change up to `now`."""
        if self._filter is None:
            self._filter = SpikeFilter(int(times[0]), int(levels[0]), self._spike_ns)
            self._times, self._levels = times[[0, 0]], levels[[0, 0]]
        times, levels, spikes = self._filter.feed(times, levels, now)
        self._times, self._levels = (
            np.concatenate([self._times, times]),
            np.concatenate([self._levels, levels]),
        )
        self._spikes = np.concatenate([self._spikes, spikes])

    def rest(self, until: int) -> None:
        """Neither line changes up to this time."""
        if self._filter:
            self.feed(self._times[:0], self._levels[:0], until)

    def close(self, end_ns: int) -> None:
        """The capture ends, so its last edge was no spike."""
        self.rest(end_ns + _STUCK_NS)

    def messages(self, *, hurry: bool = False, end_ns: int | None = None) -> Iterator[Message]:
        """Those that have ended. `end_ns` ends the capture, and with it the last message."""
        t, levels = self._times, self._levels
        # A very long message is scanned again only once it has doubled, which keeps the time linear.
        if len(t) < 3 or (len(t) < 2 * self._scanned and not hurry):
            return
        moved = np.concatenate([np.zeros(1, np.uint8), levels[1:] ^ levels[:-1]])
        kinds = moved << 2 | levels
        start, stop = kinds == 0b10_01, kinds == 0b10_11
        if self.coarse:
            start[1:] |= stop[:-1] & (kinds[1:] == 0b11_00)
        clock_edges = np.flatnonzero(moved & 1)
        rises = clock_edges[levels[clock_edges] & 1 == 1]
        marks = np.flatnonzero(start | stop)
        firsts, lasts = marks[start[marks]], np.append(marks[1:], len(t))[start[marks]]
        unfinished = len(firsts) > 0 and lasts[-1] == len(t)
        keep = int(firsts[-1]) - 2 if unfinished else len(t) - 2
        if not self._started:
            self.leading_clocks += int(
                np.count_nonzero((rises >= 2) & (rises < (firsts[0] if len(firsts) else len(t))))
            )
            self._started = len(firsts) > 0
        self._times, self._levels = t[keep:], levels[keep:]
        self._scanned = len(self._times)
        if unfinished and end_ns is None:
            firsts, lasts = firsts[:-1], lasts[:-1]
        if self.coarse:
            self.narrow |= bool((np.diff(t[clock_edges]) <= self._uncertainty_ns).any())

        first_rise = np.searchsorted(rises, firsts)
        clocks = np.searchsorted(rises, lasts) - first_rise
        cut = lasts == len(t)
        counts = (clocks + cut) // 9
        offsets = np.cumsum(counts) - counts
        at = np.repeat(first_rise - 9 * offsets, counts) + 9 * np.arange(counts.sum())
        bits = np.append(levels[rises] >> 1, np.uint8(0))[at[:, None] + np.arange(9)]
        values = np.packbits(bits[:, :8], axis=1).ravel()
        # The clock that leads up to a START or STOP carries no bit.
        strays = np.where(cut, 0, np.maximum(clocks % 9 - 1, 0))

        ours = counts > 0
        ours[ours] = values[offsets[ours]] >> 1 == self._address
        ends = np.append(t, end_ns or 0)[lasts]
        edges = Edges(t, moved, start, stop, clock_edges, rises)
        judge(edges, firsts[ours], lasts[ours], self._mode, self._uncertainty_ns, self._found)
        self._note_spikes(t[firsts[ours]], ends[ours])
        if self.coarse and self.garbled_at is None:
            # A missed repeated START leaves a bit or two over. With clocks missing, any number may be.
            garbled = ~cut & (clocks % 9 != 1 if self.narrow else (strays > 0) & (strays <= 2) & (counts > 0))
            self.garbled_at = int(t[firsts[garbled][0]]) if garbled.any() else None

        if end_ns is not None and levels[-1] == 0b01 and end_ns - t[-1] > _STUCK_NS:
            cut[:] = False
        data, nacks = values.tobytes(), bits[:, 8].tobytes()
        columns = (t[firsts], ends, offsets, counts, clocks // 9, strays, cut)
        for began, ended, offset, count, acked, stray, is_cut in zip(
            *(c.tolist() for c in columns), strict=True
        ):
            yield Message(
                began, ended, data[offset : offset + count], nacks[offset : offset + acked], stray, is_cut
            )

    def _note_spikes(self, began: Times, ended: Times) -> None:
        done = self._spikes < (self._times[2] if len(self._times) > 2 else self._times[-1])
        spikes = self._spikes[
            np.searchsorted(began, self._spikes, "right") > np.searchsorted(ended, self._spikes)
        ]
        self._spikes = self._spikes[~done]
        if len(spikes):
            text = f"a pulse of up to {duration(self._spike_ns)} on SCL or SDA was filtered out"
            self._found.add_all(
                "spike", spikes.tolist(), f"{text} (this rests on I2C fast mode, not on the datasheet)"
            )
