"""Tells a chip select of the wrong polarity from a LATCH that rests high and is pulsed low after each word.

Both are high during the clocks. But the pulse is short and ends soon after its word, while the select
rests low, and rises just before the next word.
"""

from .timing import NEVER
from .wires import Bits

_MUCH_LONGER = 1.5


class Polarity:
    def __init__(self, frame_clocks: int) -> None:
        self._whole = frame_clocks
        self._high_during_words = self._rises_just_before_words = True
        self._first_low_ended_ns: int | None = None
        self._longest_low_ns = 0
        self._rose_ns: int | None = None

    def see(self, latch_ns: int, bits: Bits) -> None:
        if not self._high_during_words:
            return
        self._high_during_words = bits.while_high == bits.clocks
        if bits.latch_fell_ns == NEVER:
            self._first_low_ended_ns = latch_ns
        else:
            self._longest_low_ns = max(self._longest_low_ns, latch_ns - bits.latch_fell_ns)
        if bits.kept and self._rose_ns is not None:
            rises = bits.rises()
            self._rises_just_before_words &= rises[0] - self._rose_ns < latch_ns - rises[-1]
        self._rose_ns = latch_ns

    def is_inverted(self, rest: Bits, start_ns: int, end_ns: int) -> bool:
        """`rest` is what was clocked after the last rise of LATCH."""
        if not self._high_during_words or not 0 < rest.while_high == rest.clocks:
            return False
        rests_ns = []
        if self._first_low_ended_ns is not None:
            rests_ns.append(self._first_low_ended_ns - start_ns)
        if rest.clocks >= self._whole and rest.latch_fell_ns <= end_ns:
            rests_ns.append(end_ns - rest.latch_fell_ns)
        long_rests = sum(0 < _MUCH_LONGER * self._longest_low_ns < rest_ns for rest_ns in rests_ns)
        if self._rises_just_before_words:
            return len(rests_ns) == 2 or long_rests > 0
        return long_rests == 2
