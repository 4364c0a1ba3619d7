"""Builds frames from an analyzer's words, also where the log does not show the latch."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

from ..records import Frame
from ..source import Source

CHIP_BITS = 16
_MOST_FRAME_BITS = 1 << 20
_PAUSE = 1.75
"""A gap of this many times the shortest is a pause."""
_CLEARLY_LONGER = 1.05


class Word(NamedTuple):
    time_ns: int | None
    line: int
    bits: int
    mosi: int
    miso: int | None
    tick: int = 0
    """When it started, in any unit."""


def check_length(source: Source, bits: int, line: int) -> None:
    if bits > _MOST_FRAME_BITS:
        raise source.error(f"the frame is longer than the limit of {_MOST_FRAME_BITS:,} bits", line)


def frame_of(source: Source, words: Iterable[Word], bus: str | None = None) -> Frame:
    """The frame of one or more words. It has the line of the first, and the time of the last."""
    time_ns, line, clocks, mosi = None, 0, 0, 0
    miso: int | None = 0
    for word in words:
        time_ns, line = word.time_ns, line or word.line
        clocks, mosi = clocks + word.bits, mosi << word.bits | word.mosi
        check_length(source, clocks, word.line)
        if miso is not None:
            miso = None if word.miso is None else miso << word.bits | word.miso % (1 << word.bits)
    return Frame(time_ns, line, clocks, mosi, miso if clocks else None, bus=bus)


def shortest_gap(words: Iterable[Word]) -> int:
    return min((second.tick - first.tick for first, second in pairwise(words)), default=0)


def parted_by_gaps(
    source: Source, words: Iterator[Word], shortest: int, chain: int, bus: str | None = None
) -> Iterator[Frame]:
    """A frame is as long as the chain if its longest gap comes after it. Otherwise it ends at a pause."""
    source.note(
        "the file does not show LATCH, so the words were parted into frames by the gaps between them; "
        "a wrong LATCH can go unnoticed"
    )
    ahead = list(islice(words, 1))
    count = max(chain * CHIP_BITS // ahead[0].bits, 1) if ahead else 0
    while ahead:
        ahead += islice(words, max(count + 1 - len(ahead), 0))
        length = count if _ends_after(ahead, count) else _until_pause(source, ahead, words, shortest)
        frame = frame_of(source, ahead[:length], bus)
        del ahead[:length]
        ahead = ahead or list(islice(words, 1))
        yield frame if ahead or length >= count else replace(frame, cut_end=True)


def _ends_after(words: Sequence[Word], count: int) -> bool:
    gaps = [second.tick - first.tick for first, second in pairwise(words[: count + 1])]
    if len(gaps) < count:
        return len(words) == count
    return gaps[-1] > _CLEARLY_LONGER * max(gaps[:-1], default=-1)


def _until_pause(source: Source, ahead: list[Word], rest: Iterator[Word], shortest: int) -> int:
    """How many words come before the next pause. More are moved to `ahead` as they are needed."""
    length = 1
    while True:
        if length == len(ahead):
            ahead += islice(rest, 1)
        if length == len(ahead) or ahead[length].tick - ahead[length - 1].tick > _PAUSE * shortest:
            return length
        length += 1
        check_length(source, length * ahead[0].bits, ahead[0].line)
