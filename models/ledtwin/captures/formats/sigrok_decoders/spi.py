"""The rows of sigrok's SPI decoder. A transfer is all the words under one chip select, and so a frame."""

import heapq
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain, islice

from ...records import Frame, Record
from ...source import quoted
from ...transactions import cells
from ...transactions.spi import CHIP_BITS, Word, frame_of, parted_by_gaps, shortest_gap
from .annotations import BITS, Annotation, Annotations, in_time_order
from .spi_rows import WORDS, RowNamer

_DECODER = re.compile(r"(?:\d+:)?spi(?:[- ]\d+)?", re.I)
_ROW = re.compile(r"(mosi|miso)[ -](bit|data|transfer)s?")


def is_spi(annotation: Annotation) -> bool:
    if annotation.row:
        return _ROW.fullmatch(annotation.row) is not None
    known = annotation.text in BITS or WORDS.fullmatch(annotation.text)
    return bool(known and _DECODER.fullmatch(annotation.decoder))


def records(log: Annotations, decoders: Collection[str], chips: int) -> Iterator[Record]:
    buses = [_Decoder(log, name).frames(chips) for name in sorted(decoders)]
    yield from heapq.merge(*buses, key=lambda frame: frame.time_ns or 0)


class _Decoder:
    def __init__(self, log: Annotations, name: str) -> None:
        self._log = log
        self._source = log.source
        self._name = name
        self._namer = RowNamer(log, name)
        self._rows = Counter(annotation.row for annotation in self._annotations())
        self._bits = 8

    def frames(self, chips: int) -> Iterator[Frame]:
        kind = next((kind for kind in ("transfer", "data") if self._rows[f"mosi {kind}"]), None)
        if kind is None:
            raise self._source.error(f"{quoted(self._name)} shows no MOSI words; export its MOSI transfers")
        self._bits = self._word_bits(kind)
        if kind == "transfer":
            for sent, answer in self._pairs(kind):
                frame = frame_of(self._source, self._words(sent, answer), self._name)
                yield replace(
                    frame, time_ns=self._log.time_ns(sent.end or sent.start, sent.line), line=sent.line
                )
        elif next(self._pairs(kind))[0].start is None:
            yield from self._parted_by_count(chips)
        else:
            shortest = shortest_gap(self._data())
            yield from parted_by_gaps(self._source, self._data(), shortest, chips, self._name)

    def _parted_by_count(self, chips: int) -> Iterator[Frame]:
        """With neither latch nor times, only a dummy byte at the very start can be told from the rest."""
        self._source.note(
            f"the file does not show LATCH, so each {chips * CHIP_BITS} bits were taken as a frame; "
            "to have LATCH checked, give the decoder its cs, and -A spi=mosi-transfer"
        )
        count = max(chips * CHIP_BITS // self._bits, 1)
        words = self._data()
        spare = list(islice(words, self._rows["mosi data"] % count))
        if any(word.mosi for word in spare):
            words = chain(spare, words)
        elif spare:
            yield frame_of(self._source, spare, self._name)
        while group := list(islice(words, count)):
            yield replace(frame_of(self._source, group, self._name), cut_end=len(group) < count)

    def _annotations(self) -> Iterator[Annotation]:
        """The decoder's words and transfers, each with its row named alike, in the file's order."""
        width = len("00")
        for annotation in self._namer.named():
            row = _ROW.fullmatch(annotation.row)
            if not row or row[2] == "bit":
                continue
            if not annotation.ended and len(annotation.text) < width:
                self._source.note_cut(annotation.line)
            else:
                width = max(len(annotation.text), len("00"))
                yield annotation.in_row(f"{row[1]} {row[2]}")

    def _in_order(self, row: str) -> Iterator[Annotation]:
        return in_time_order(lambda: (one for one in self._annotations() if one.row == row))

    def _pairs(self, kind: str) -> Iterator[tuple[Annotation, Annotation | None]]:
        """Each annotation of MOSI, with that of MISO if the file has it."""
        answers = self._in_order(f"miso {kind}")
        answer = next(answers, None)
        for sent in self._in_order(f"mosi {kind}"):
            while answer and (answer.start or 0) < (sent.start or 0):
                answer = next(answers, None)
            if answer and answer.start == sent.start:
                yield sent, answer
                answer = next(answers, None)
            else:
                yield sent, None

    def _data(self) -> Iterator[Word]:
        return (word for pair in self._pairs("data") for word in self._words(*pair))

    def _words(self, sent: Annotation, answer: Annotation | None) -> Iterator[Word]:
        values = self._values(sent)
        replies = self._values(answer) if answer else []
        time_ns = self._log.time_ns(sent.start, sent.line)
        for place, value in enumerate(values):
            miso = replies[place] if len(replies) == len(values) else None
            yield Word(time_ns, sent.line, self._bits, value, miso, sent.start or 0)

    def _word_bits(self, kind: str) -> int:
        """The decoder pads every word to two digits, whatever its width."""
        if self._namer.word_bits:
            return self._namer.word_bits
        largest, decimal = 0, True
        for sent, answer in self._pairs(kind):
            largest = max([largest, *self._values(sent), *(self._values(answer) if answer else ())])
            decimal &= all(word.isdigit() and int(word) < 256 for word in sent.text.split())
        if largest < 1 << 8:
            return 8
        if decimal and self._log.tool == "DSView":
            raise self._source.error(
                "the words look decimal; set the decoder to hexadecimal and export again"
            )
        return cells.word_bits(self._source, largest)

    def _values(self, annotation: Annotation) -> list[int]:
        text = re.sub(r"0x|[\[\]]", "", annotation.text.lower())
        if not WORDS.fullmatch(text):
            cause = f"{quoted(annotation.text)} is not a list of words; set the decoder to hexadecimal"
            raise self._source.error(cause, annotation.line)
        return [int(word, 16) for word in text.split()]
