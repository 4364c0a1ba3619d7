"""An I2C analyzer's export: a row for each byte or for each message, and no starts or stops.

An address has a row of its own only if it was not acknowledged.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ...records import I2cTransfer, Lost, Record
from ...source import quoted
from ...spool import Spool
from ...transactions import cells
from ...transactions.i2c import At, Message, address_shift
from .table import Table, numbers_packets

_DIRECTIONS = {"write": False, "w": False, "wr": False, "read": True, "r": True, "rd": True}
_NEW_MESSAGE = 1.75
"""A gap of this many bytes' time holds another address. On an even bus it is at least 2."""

_Target = tuple[int, bool]
"""An address as the file writes it, and whether it is read."""


class _Row(NamedTuple):
    line: int
    time_ns: int
    packet: str
    target: _Target | None
    """None if the capture began after the address."""
    data: bytes
    acked: bool | None


def records(table: Table) -> Iterator[Record]:
    export = _Export(table)
    messages = export.messages()
    ahead = list(islice(messages, 3))
    while ahead:
        first = ahead.pop(0)
        if isinstance(first, Lost):
            yield first
        else:
            if export.by_gaps and (second := _rest_of(first, ahead)):
                first.add(second.data[0], second.acks[0])
                del ahead[0]
            # A read goes on until a byte is not acknowledged.
            cut = not ahead and first.read and first.acks[-1:] != [False] and "ack" in table.columns
            yield I2cTransfer(*first.at, None, (first.record(),), cut=cut and bool(first.data))
        ahead += islice(messages, 3 - len(ahead))


def _rest_of(first: Message, following: list[Message | Lost]) -> Message | None:
    """Two lone bytes that no read follows are one write with a pause in it: apart they would do nothing."""
    second, third = [*following, None, None][:2]
    if not isinstance(second, Message) or (isinstance(third, Message) and third.read):
        return None
    lone = all(len(part.data) == 1 and part.acked is not False and not part.read for part in (first, second))
    return second if lone and first.address == second.address and first.acks != [False] else None


class _Export:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._source = table.source
        self._byte_ns: dict[_Target, float] = {}
        """The most time that a byte can take, for each target."""
        self._row_per_message = False
        self._rows = Spool(self._source, _Row, self._parsed())
        self._survey()
        self._shift = address_shift(self._source, self._byte_ns)
        could_have_8_bits = all(address & 1 == read for address, read in self._byte_ns)
        if could_have_8_bits and not self._shift and "ack" not in table.columns:
            self._source.note(
                "the addresses were taken to have 7 bits; check that the analyzer is not set to 8"
            )
        self.by_gaps = not self._row_per_message and not numbers_packets(row.packet for row in self._rows)
        if self.by_gaps:
            self._source.note(
                "Packet ID never changes, so the transfers were parted by address, direction and gaps"
            )

    def messages(self) -> Iterator[Message | Lost]:
        message: Message | None = None
        above: _Row | None = None
        for row in self._rows:
            if message and not (above and self._continues(above, row)):
                yield message
                message = None
            above = row
            if row.target is None:
                reason = "data without an address before it was left out"
                self._source.note(reason, row.line)
                yield Lost(row.time_ns, row.line, reason)
                continue
            if message is None:
                address, read = row.target
                acked = True if row.data and "ack" in self._table.columns else row.acked
                message = Message(At(row.time_ns, row.line), address >> self._shift, read, acked)
            for place, byte in enumerate(row.data, 1):
                # A row of several bytes can only be telling of the last.
                message.add(byte, row.acked if place == len(row.data) else message.acked)
        if message:
            yield message

    def _survey(self) -> None:
        above: _Row | None = None
        for row in self._rows:
            self._row_per_message |= len(row.data) > 1
            if row.target:
                longest = self._byte_ns.get(row.target, math.inf)
                if above and row.data:
                    bytes_between = 2 if _is_certain_start(above, row) else 1
                    longest = min(longest, (row.time_ns - above.time_ns) / bytes_between)
                self._byte_ns[row.target] = longest
            above = row

    def _continues(self, above: _Row, row: _Row) -> bool:
        if self._row_per_message or row.target is None or _is_certain_start(above, row):
            return False
        if self.by_gaps or not above.data:
            return row.time_ns - above.time_ns < _NEW_MESSAGE * self._byte_ns[row.target]
        return row.packet == above.packet

    def _parsed(self) -> Iterator[_Row]:
        source = self._source
        for line, time_ns, packet, texts in self._table.rows():
            target = None
            if address := texts["address"]:
                value = cells.number(source, address, "Address", line).value
                read = _DIRECTIONS.get(texts["readwrite"].lower())
                if read is None:
                    raise source.error(f"{quoted(texts['readwrite'])} is not Read or Write", line)
                target = cells.fitting(source, value, 8, address, "Address", line), read
            numbers = cells.numbers(source, texts["data"], "Data", line)
            data = bytes(cells.fitting(source, value, 8, texts["data"], "Data", line) for value, _ in numbers)
            ack = texts.get("ack", "").lower()
            if ack not in (*cells.TRUTH, "", "missing ack/nak"):
                raise source.error(f"{quoted(texts['ack'])} is not ACK or NAK", line)
            yield _Row(line, time_ns, packet, target, data, cells.TRUTH.get(ack))


def _is_certain_start(above: _Row, row: _Row) -> bool:
    if row.target is None or row.target != above.target or not row.data:
        return True
    _, read = row.target
    if above.acked is not False:
        return False
    # A read ends at its NAK. A write that is acknowledged after one is a new try.
    return bool(above.data) if read else bool(row.acked)
