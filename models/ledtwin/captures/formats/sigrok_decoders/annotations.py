"""The three ways to write an annotation. All have the decoder's own words as their text.

sigrok-cli   520-1920 i2c-1: Address write: 64             the sample numbers are optional
PulseView    520-1920 I²C: Address/data: Address write: 64
DSView       2,60000.00,Address write: 64                  under the heading Id,Time[ns],1:I²C: Address/Data
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ... import limits
from ...head import Head
from ...signals import Request
from ...source import Source, quoted
from ...tables import Heading, check_width, rows
from ...text import Line, read_chunks
from ...times import UNIT_NS, Clock, out_of_range, sample_period

_SPAN = re.compile(r"(\d{1,18})-(\d{1,18})\s+", re.A)
_LINE = re.compile(
    r"""(?P<decoder>[^:\s][^:]{0,40}):\s*
    (?:(?!(?:address\ \w+|data\ \w+|[ad][wr]):[^:]*$)  # not the text's own colon
       (?P<row>[a-z][a-z/\ -]{0,30}):\s*)?
    (?:"(?P<quoted>[^"]*)".*|(?P<text>.*))""",
    re.X | re.I,
)
_TIME = re.compile(r"time\s*\[([mun]?s)\]", re.I)


class Annotation(NamedTuple):
    line: int
    start: int | None
    """In samples, or for DSView in ns."""
    end: int | None
    decoder: str
    row: str
    """In lower case. sigrok-cli names none."""
    text: str
    ended: bool
    """False on a last line without a line end."""

    def in_row(self, row: str) -> "Annotation":
        return self._replace(row=row)


@dataclass(frozen=True)
class Annotations:
    source: Source
    tool: str
    first_line: int
    tick_ns: Fraction | None
    heading: Heading | None = None
    counts_samples: bool = False

    def time_ns(self, ticks: int | None, line: int) -> int | None:
        if ticks is None or self.tick_ns is None:
            return None
        if abs(ticks * self.tick_ns) >= limits.TIME_NS:
            raise out_of_range(self.source, line)
        return round(ticks * self.tick_ns)

    def in_file_order(self, *, peek: bool = True) -> Iterator[Annotation]:
        """Readers make many passes. The one that does not peek gives the notes and the progress."""
        chunks = read_chunks(self.source, first_line=self.first_line, peek=peek)
        lines = (line for chunk in chunks for line in chunk.lines())
        return self._of_table(self.heading, lines) if self.heading else self._of_text(lines, peek)

    def note_others(self, decoders: Collection[str]) -> None:
        """Note the lines that are not from these decoders."""
        for annotation in self.in_file_order(peek=False):
            if annotation.decoder not in decoders:
                self.source.note(f"from {quoted(annotation.decoder)}, passed over", annotation.line)

    def _of_text(self, lines: Iterator[Line], peek: bool) -> Iterator[Annotation]:
        for line in lines:
            annotation = _parsed(line)
            if annotation and (annotation.start is not None) == self.counts_samples:
                yield annotation
            elif annotation and line.ended and annotation.start is not None:
                raise self.source.error("this line has sample numbers, but the first has none", line.number)
            elif not peek:
                self.source.note("not a decoder's annotation, passed over", line.number)

    def _of_table(self, heading: Heading, lines: Iterator[Line]) -> Iterator[Annotation]:
        times, unit = next(
            (column, found[1])
            for column, name in enumerate(heading.names)
            if (found := _TIME.fullmatch(name))
        )
        titles = {column: name.rpartition(":") for column, name in enumerate(heading.names) if ":" in name}
        clock = Clock(self.source, UNIT_NS[unit.lower()])
        for line, cells in rows(self.source, heading, lines):
            for column, (decoder, _, row) in titles.items():
                if cells[column]:
                    start = clock.read(cells[times], line.number)
                    yield Annotation(
                        line.number, start, None, decoder, row.strip().lower(), cells[column], line.ended
                    )


def open_annotations(head: Head, request: Request, known: Callable[[Annotation], bool]) -> Annotations | None:
    """None unless the file is DSView's table, or one of its first lines is a `known` annotation."""
    source = head.source
    if heading := head.heading(_is_dsview):
        head.skip_to(heading.line)
        check_width(source, heading)
        return Annotations(source, "DSView", heading.line + 1, Fraction(1), heading)
    parsed = [annotation for annotation in map(_parsed, head.lines) if annotation]
    example = next(filter(known, parsed), None)
    if example is None:
        return None
    counted = example.start is not None
    first = next(other for other in parsed if other.decoder == example.decoder or other.start is not None)
    head.skip_to(first.line)
    tick_ns = sample_period(source, None, request.sample_rate)
    return Annotations(
        source, "PulseView" if example.row else "sigrok-cli", first.line, tick_ns, None, counted
    )


def _is_dsview(heading: Heading) -> bool:
    names = heading.names
    return (
        "id" in map(str.lower, names)
        and any(map(_TIME.fullmatch, names))
        and any(":" in name for name in names)
    )


def _parsed(line: Line) -> Annotation | None:
    span = _SPAN.match(line.text)
    parts = _parts(line.text[span.end() :] if span else line.text)
    if parts is None:
        return None
    start, end = (int(span[1]), int(span[2])) if span else (None, None)
    return Annotation(line.number, start, end, *parts, line.ended)


@lru_cache(maxsize=4096)
def _parts(text: str) -> tuple[str, str, str] | None:
    """The decoder, the row and the text. A log repeats few of them many times."""
    match = _LINE.fullmatch(" ".join(text.split()))
    if not match:
        return None
    return match["decoder"], (match["row"] or "").lower(), match["quoted"] or match["text"] or ""


def in_time_order(annotations: Callable[[], Iterator[Annotation]]) -> Iterator[Annotation]:
    """PulseView does not write them in order, and only then are they all held in memory."""
    starts = (annotation.start or 0 for annotation in annotations())
    if all(first <= second for first, second in pairwise(starts)):
        return annotations()
    return iter(sorted(annotations(), key=lambda annotation: annotation.start or 0))
