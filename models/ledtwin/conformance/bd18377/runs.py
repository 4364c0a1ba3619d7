"""Passes over the frames that change nothing in the end, which are most of a long capture.

In a run of sound writes to registers that are not locked, only the last write to each register counts. A
read of a register counts for nothing if SEROUT was not captured.
"""

from collections.abc import Callable, Collection, Iterator

from ...chips.bd18377 import Command
from . import words
from .wires import Bits

Latched = tuple[int, Bits]
# The rules about pauses look back over this many frames.
_KEPT_AT_THE_END = 2


def thinned(frames: list[Latched], free_addresses: Callable[[], Collection[int]]) -> Iterator[Latched]:
    """`free_addresses` is asked after a frame has been played. With none, no run begins there."""
    start = 0
    while start < len(frames):
        yield frames[start]
        free = free_addresses()
        end = _end_of_run(frames, start, free) if free else start + 1
        if end > start + 1:
            last_of_each = {frames[place][1].serin >> 12: place for place in range(start + 1, end)}
            kept = {*last_of_each.values(), *range(max(start + 1, end - _KEPT_AT_THE_END), end)}
            for place in sorted(kept):
                time_ns, bits = frames[place]
                # Its echo is of a frame that may have been passed over, and has been compared here.
                yield time_ns, bits._replace(serout_known=0)
        start = end


def _end_of_run(frames: list[Latched], start: int, free: Collection[int]) -> int:
    previous = None
    for place in range(start, len(frames)):
        bits = frames[place][1]
        word = bits.serin
        is_sound = bits.clocks == words.BITS and not (bits.doubtful or bits.foreign or bits.while_high)
        is_echo = previous is None or not (bits.serout ^ previous) & bits.serout_known
        if word < Command.LOCK_CAL:
            is_plain = word >> 12 in free
        else:
            is_plain = words.READ <= word < Command.READ_STATUS + 0x100 and not bits.serout_known
        if not (is_sound and is_echo and is_plain):
            return max(place, start + 1)
        previous = word
    return len(frames)
