"""An SPI analyzer's export: a row for each word."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ...records import Record
from ...spool import Spool
from ...transactions import cells
from ...transactions.spi import CHIP_BITS, Word, frame_of, parted_by_gaps, shortest_gap
from .table import Table, numbers_packets


class _Row(NamedTuple):
    line: int
    time_ns: int
    packet: str
    sent: list[cells.Number]
    answers: list[cells.Number]


def records(table: Table, chain: int) -> Iterator[Record]:
    source = table.source
    rows = Spool(source, _Row, _parsed(table))
    bits = _word_bits(table, rows)
    if numbers_packets(row.packet for row in rows):
        frame = None
        for _, packet in groupby(rows, lambda row: row.packet):
            if frame:
                yield frame
            frame = frame_of(source, _words(packet, bits))
        if frame:
            yield replace(frame, cut_end=frame.clocks < chain * CHIP_BITS)
        return
    shortest = shortest_gap(_words(rows, bits))
    yield from parted_by_gaps(source, _words(rows, bits), shortest, chain)


def _parsed(table: Table) -> Iterator[_Row]:
    source = table.source
    for line, time_ns, packet, texts in table.rows():
        if not texts["mosi"]:
            raise source.error("nothing under MOSI; give the analyzer SERIN as its MOSI", line)
        sent = cells.numbers(source, texts["mosi"], "MOSI", line)
        yield _Row(line, time_ns, packet, sent, cells.numbers(source, texts.get("miso", ""), "MISO", line))


def _word_bits(table: Table, rows: Spool[_Row]) -> int | None:
    """The width of a word, if the cells do not show their own."""
    shown, largest = True, 0
    for row in rows:
        for number in row.sent + row.answers:
            shown, largest = shown and number.bits is not None, max(largest, number.value)
    return None if shown else cells.word_bits(table.source, largest)


def _words(rows: Iterable[_Row], bits: int | None) -> Iterator[Word]:
    for row in rows:
        for place, number in enumerate(row.sent):
            miso = row.answers[place].value if len(row.answers) == len(row.sent) else None
            yield Word(row.time_ns, row.line, bits or number.bits or 0, number.value, miso, row.time_ns)
