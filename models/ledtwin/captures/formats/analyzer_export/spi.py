"""An SPI analyzer's export: a row for each word."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from ...records import Record
from ...transactions import cells
from ...transactions.spi import CHIP_BITS, Word, frame_of, parted_by_gaps, shortest_gap
from .table import Row, Table


def records(table: Table, chain: int) -> Iterator[Record]:
    source, bits = table.source, _word_bits(table)
    if table.numbers_packets():
        frame = None
        for _, rows in groupby(table.rows(), lambda row: row.packet):
            if frame:
                yield frame
            frame = frame_of(source, (word for row in rows for word in _words(table, row, bits)))
        if frame:
            yield replace(frame, cut_end=frame.clocks < chain * CHIP_BITS)
        return
    shortest = shortest_gap(word for row in table.rows(peek=True) for word in _words(table, row, bits))
    words = (word for row in table.rows() for word in _words(table, row, bits))
    yield from parted_by_gaps(source, words, shortest, chain)


def _numbers(table: Table, row: Row, column: str) -> list[cells.Number]:
    return cells.numbers(table.source, row.cells.get(column, ""), column.upper(), row.line)


def _word_bits(table: Table) -> int | None:
    """The width of a word, if the cells do not show their own."""
    shown, largest = True, 0
    for row in table.rows(peek=True):
        if not row.cells["mosi"]:
            raise table.source.error("nothing under MOSI; give the analyzer SERIN as its MOSI", row.line)
        for number in _numbers(table, row, "mosi") + _numbers(table, row, "miso"):
            shown, largest = shown and number.bits is not None, max(largest, number.value)
    return None if shown else cells.word_bits(table.source, largest)


def _words(table: Table, row: Row, bits: int | None) -> Iterator[Word]:
    sent, answers = _numbers(table, row, "mosi"), _numbers(table, row, "miso")
    for place, number in enumerate(sent):
        miso = answers[place].value if len(answers) == len(sent) else None
        yield Word(row.time_ns, row.line, bits or number.bits or 0, number.value, miso, row.time_ns)
