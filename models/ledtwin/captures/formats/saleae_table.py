"""Reads the data table of Saleae Logic 2, with the rows of its I2C or SPI analyzer."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..head import Head
from ..ordering import Order, Place
from ..records import Frame, I2cMessage, I2cTransfer, Lost, Record, TransactionLog
from ..signals import Request
from ..source import Source, quoted
from ..tables import Heading, check_width, rows
from ..text import read_chunks
from ..times import Clock

_VALUE = re.compile(r"0x([0-9a-f]{1,16})|0b([01]{1,64})|([0-9]{1,20})(?:[.,]0+)?")
_TRUTH = {"true": True, "false": False, "1": True, "0": False, "ack": True, "nak": False, "nack": False}
_I2C_TYPES = ("start", "address", "data", "stop")
_SPI_TYPES = ("enable", "result", "disable", "error")
_MOST_FRAME_BITS = 1 << 20


def columns_of(heading: Heading) -> list[str]:
    return [re.sub(r"[\s-]+", "_", name.lower()) for name in heading.names]


def read(head: Head, request: Request) -> TransactionLog | None:
    source, heading = head.source, head.heading(lambda row: {"type", "start_time"} <= set(columns_of(row)))
    if heading is None:
        return None
    head.skip_to(heading.line)
    check_width(source, heading)
    columns = set(columns_of(heading))
    i2c, spi = {"address", "read", "ack"} <= columns, "mosi" in columns
    if i2c and spi:
        i2c = any(wanted.port.lower() == "scl" for wanted in request.pins)
    if i2c:
        records = _I2c(source).records(_rows(source, heading))
        return TransactionLog(source.name, "Saleae I2C table", "i2c", records, source.notes)
    if spi:
        return TransactionLog(source.name, "Saleae SPI table", "spi", _frames(source, heading), source.notes)
    cause = "the table needs the columns ack, address and read of an I2C analyzer, or mosi of an SPI analyzer"
    raise source.error(cause, heading.line)


class _Row(NamedTuple):
    line: int
    time: int
    name: str
    type: str
    cells: dict[str, str]


def _rows(source: Source, heading: Heading, *, peek: bool = False) -> Iterator[_Row]:
    columns, clock = columns_of(heading), Clock(source)
    chunks = read_chunks(source, first_line=heading.line + 1, peek=peek)
    latest: int | None = None
    hex_length = len("0x00")
    names: dict[str, str] = {}
    for line, values in rows(source, heading, (line for chunk in chunks for line in chunk.lines())):
        cells = dict(zip(columns, values, strict=True))
        kind, last = cells["type"].lower(), values[-1].lower()
        if not line.ended:
            short = line.text.count(heading.delimiter) < len(columns) - 1
            if short or _may_be_cut(kind, columns[-1], last, hex_length):
                source.note_cut(line.number)
                break
        elif last.startswith("0x"):
            hex_length = len(last)
        time = clock.read(cells["start_time"], line.number)
        if kind in _I2C_TYPES or kind in _SPI_TYPES:
            if latest is not None and time < latest:
                raise source.error(f"time runs backwards, to {quoted(cells['start_time'])}", line.number)
            latest = time
        name = cells.get("name", "")
        yield _Row(line.number, time, names.setdefault(name.casefold(), name), kind, cells)
    if clock.dated is None:
        raise source.error("the table has no rows", heading.line)


def _may_be_cut(kind: str, column: str, cell: str, hex_length: int) -> bool:
    """Whether the file's very last cell could have gone on."""
    if column not in {"data": ("data",), "address": ("address",), "result": ("mosi", "miso")}.get(kind, ()):
        return column in ("ack", "read") and kind in ("address", "data") and cell not in _TRUTH
    if cell.startswith("0x"):
        return len(cell) < hex_length
    return len(cell) < len("0b00000000") if cell.startswith("0b") else len(cell) < len("255")


def _value(source: Source, row: _Row, column: str) -> tuple[int, int | None]:
    """A cell's number, and its width in bits if the way it is written shows that."""
    cell = row.cells.get(column, "")
    match = _VALUE.fullmatch(cell.lower().replace(" ", ""))
    if not match:
        hint = "; set the analyzer to hexadecimal and export again" if cell else ""
        raise source.error(f"{quoted(cell)} under {column} is not a number{hint}", row.line)
    if match[1]:
        # Early versions padded every number to 64 bits.
        return int(match[1], 16), 4 * len(match[1]) if len(match[1]) in (2, 4, 6, 8, 12) else None
    return (int(match[2], 2), len(match[2])) if match[2] else (int(match[3]), None)


@dataclass
class _Message:
    time: int
    line: int
    address: int
    read: bool
    acked: bool
    data: bytearray = field(default_factory=bytearray)
    acks: list[bool] = field(default_factory=list)

    def record(self) -> I2cMessage:
        data = bytes(self.data)
        return I2cMessage(
            self.time, self.line, self.address, self.read, data, len(data), self.acked, (*self.acks,)
        )


@dataclass
class _Transfer:
    place: Place
    start: _Row | None = None
    """A START that waits for its address."""
    messages: list[_Message] = field(default_factory=list)


class _I2c:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._order = Order()
        self._open: dict[str, _Transfer] = {}
        self._analyzers: set[str] = set()

    def records(self, table: Iterator[_Row]) -> Iterator[Record]:
        for row in table:
            self._take(row)
            if stuck := self._order.stuck:
                for name in [name for name, transfer in self._open.items() if transfer.place is stuck]:
                    self._close(name, cut=True)
            yield from self._order.ready()
        for name in list(self._open):
            self._close(name, cut=True)
        yield from self._order.ready()

    def _take(self, row: _Row) -> None:
        if row.type in ("start", "stop") or row.cells["ack"] or row.cells["address"]:
            self._analyzers.add(row.name)
        transfer = self._open.get(row.name)
        if row.name not in self._analyzers:
            self._source.note(f"a row of the analyzer {quoted(row.name)} is not I2C traffic", row.line)
        elif row.type not in _I2C_TYPES:
            raise self._source.error(f"{quoted(row.type)} is not a type of I2C row", row.line)
        elif row.type == "start":
            self._open.setdefault(row.name, transfer or _Transfer(self._order.open())).start = row
        elif row.type == "stop":
            self._close(row.name, cut=False)
        elif not row.cells["ack"]:
            self._lose(row, "a byte without its acknowledge bit was left out")
        elif row.type == "address":
            self._address(row, transfer)
        elif transfer and transfer.messages and not transfer.start:
            transfer.messages[-1].data.append(self._number(row, "data", 0xFF))
            transfer.messages[-1].acks.append(self._truth(row, "ack"))
        else:
            self._lose(row, "data without an address before it was left out")

    def _address(self, row: _Row, transfer: _Transfer | None) -> None:
        if not transfer or not transfer.start:
            # The table's search box was used to hide the starts and stops.
            self._close(row.name, cut=False)
            transfer = self._open[row.name] = _Transfer(self._order.open())
        start, transfer.start = transfer.start or row, None
        address, read, acked = (
            self._number(row, "address", 0x7F),
            self._truth(row, "read"),
            self._truth(row, "ack"),
        )
        transfer.messages.append(_Message(start.time, start.line, address, read, acked))

    def _close(self, name: str, *, cut: bool) -> None:
        if transfer := self._open.pop(name, None):
            transfer.place.closed = True
            if messages := tuple(message.record() for message in transfer.messages):
                first = messages[0]
                transfer.place.record = I2cTransfer(
                    first.time_ns, first.line, name or None, messages, cut=cut
                )

    def _lose(self, row: _Row, reason: str) -> None:
        self._close(row.name, cut=True)
        self._source.note(reason, row.line)
        self._order.add(Lost(row.time, row.line, reason))

    def _number(self, row: _Row, column: str, most: int) -> int:
        value = _value(self._source, row, column)[0]
        if value > most:
            cause = f"{quoted(row.cells[column])} under {column} does not fit {most.bit_length()} bits"
            raise self._source.error(cause, row.line)
        return value

    def _truth(self, row: _Row, column: str) -> bool:
        truth = _TRUTH.get(row.cells[column].lower())
        if truth is None:
            raise self._source.error(
                f"{quoted(row.cells[column])} under {column} is not true or false", row.line
            )
        return truth


def _word_bits(source: Source, heading: Heading) -> int | None:
    """Look the SPI rows over, and give the width of a word if the cells do not show their own."""
    name, framed, shown, largest = None, False, True, 0
    for row in _rows(source, heading, peek=True):
        if row.type in ("enable", "result", "disable"):
            if name not in (None, row.name):
                cause = f"a second SPI analyzer, {quoted(row.name)}; export only the one on the chip's bus"
                raise source.error(cause, row.line)
            name, framed = row.name, framed or row.type != "result"
        if row.type == "result":
            for column in ("mosi", "miso") if row.cells.get("miso") else ("mosi",):
                value, bits = _value(source, row, column)
                shown, largest = shown and bits is not None, max(largest, value)
    if name is not None and not framed:
        raise source.error("no enable or disable rows mark the frames; give the analyzer LATCH as its Enable")
    if shown:
        return None
    bits = 8 if largest < 1 << 8 else -(-largest.bit_length() // 16) * 16
    source.note(f"the numbers do not show their width, so each was taken as {bits} bits")
    return bits


def _frames(source: Source, heading: Heading) -> Iterator[Record]:
    word_bits = _word_bits(source, heading)
    first: _Row | None = None
    analyzer = None
    clocks = mosi = 0
    miso: int | None = 0
    for row in _rows(source, heading):
        if row.type not in _SPI_TYPES:
            if row.name == analyzer or row.cells["mosi"]:
                raise source.error(f"{quoted(row.type)} is not a type of SPI row", row.line)
            source.note(f"a row of the analyzer {quoted(row.name)} is not SPI traffic", row.line)
            continue
        analyzer = row.name
        if row.type == "error" or (row.type == "enable" and first):
            reason = "the analyzer could not decode a frame" if row.type == "error" else "a frame has no end"
            source.note(reason, row.line)
            yield Lost(row.time, row.line, reason)
            first = None
            if row.type == "error":
                continue
        if first is None:
            first, clocks, mosi, miso = row, 0, 0, 0
        if row.type == "result":
            value, bits = _value(source, row, "mosi")
            bits = word_bits or bits or 0
            clocks, mosi = clocks + bits, mosi << bits | value
            if miso is not None:
                miso = (
                    miso << bits | _value(source, row, "miso")[0] % (1 << bits)
                    if row.cells.get("miso")
                    else None
                )
            if clocks > _MOST_FRAME_BITS:
                raise source.error(
                    f"the frame is longer than the limit of {_MOST_FRAME_BITS:,} bits", row.line
                )
        elif row.type == "disable":
            yield Frame(row.time, first.line, clocks, mosi, miso if clocks else None, first.type != "enable")
            first = None
    if first and clocks:
        yield Frame(row.time, first.line, clocks, mosi, miso, first.type != "enable", cut_end=True)
