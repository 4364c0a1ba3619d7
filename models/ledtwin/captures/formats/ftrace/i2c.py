"""The i2c and smbus events of a trace."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...records import I2cMessage, I2cTransfer, Lost, Record
from ...source import quoted
from ...transactions import operations
from ...transactions.ordering import Order, Place
from .lines import MOST_BYTES_PRINTED, Entry, Trace
from .regmap import Regmap

_HEX = "[0-9a-f]"
_TARGET = rf"a=(?P<address>{_HEX}{{1,3}}) f=(?P<flags>{_HEX}{{1,4}})"
_DATA = rf"l=(?P<length>\d{{1,5}}) \[(?P<data>(?:{_HEX}{{2}}[- :]?)*)\]"
_MESSAGE = rf"#(?P<index>\d{{1,5}}) {_TARGET}"
_OPERATION = rf"{_TARGET} c=(?P<command>{_HEX}{{1,2}}) (?P<protocol>\w+)"
_FIELDS = {
    event: re.compile(rf"i2c-(?P<bus>\d{{1,9}}) {fields}", re.A)
    for event, fields in {
        ("i2c", "write"): f"{_MESSAGE} {_DATA}",
        ("i2c", "read"): rf"{_MESSAGE} l=(?P<length>\d{{1,5}})",
        ("i2c", "reply"): f"{_MESSAGE} {_DATA}",
        ("i2c", "result"): r"n=(?P<count>\d{1,5}) ret=(?P<result>-?\d{1,10})",
        ("smbus", "write"): f"{_OPERATION} {_DATA}",
        ("smbus", "read"): _OPERATION,
        ("smbus", "reply"): f"{_OPERATION} {_DATA}",
        ("smbus", "result"): rf"{_OPERATION} (?:rd|wr) res=(?P<result>-?\d{{1,10}})",
    }.items()
}

_PEC, _TEN_BIT, _TARGET_GIVES_LENGTH, _NO_START = 0x0004, 0x0010, 0x0400, 0x4000
# How many bytes each protocol reads. None: as many as the reply shows.
_READ_LENGTHS = {"quick": 0, "byte": 1, "byte_data": 1, "word_data": 2, "proc_call": 2} | dict.fromkeys(
    ["block_data", "block_proc_call", "i2c_block_data", "i2c_block_broken"]
)


class _Event(NamedTuple):
    line: int
    time: int | None
    task: str | None
    layer: str
    """`i2c` or `smbus`."""
    kind: str
    fields: re.Match[str]

    def number(self, name: str) -> int:
        return int(self.fields[name], 16 if name in ("address", "flags", "command") else 10)


@dataclass
class _Transfer:
    first: _Event
    place: Place
    bus: str
    messages: list[I2cMessage] = field(default_factory=list)
    joined: set[int] = field(default_factory=set)
    """The messages that go on from the one before, without a START."""
    repeated: bool = False
    """A lower layer of the kernel has traced the same transfer, and reports it instead."""


class I2cEvents:
    def __init__(self, trace: Trace, regmap: Regmap) -> None:
        self._trace = trace
        self._source = trace.source
        self._regmap = regmap
        self._order = Order()
        self._open: dict[tuple[str, str], _Transfer] = {}
        self._has_results = False

    def records(self) -> Iterator[Record]:
        for entry in self._trace.entries():
            if entry.name.startswith(("regmap_", "regcache_")):
                for record in self._regmap.records(entry):
                    self._order.add(record)
            elif event := self._event(entry):
                self._take(event)
            if stuck := self._order.stuck:
                self._close_all(cut=self._has_results, only=stuck)
            yield from self._order.ready()
        self._close_all(cut=self._has_results)
        yield from self._order.ready()
        yield from self._regmap.finish()

    def _event(self, entry: Entry) -> _Event | None:
        source, line = self._source, entry.line
        layer, _, kind = entry.name.partition("_")
        if (layer, kind) not in _FIELDS:
            if entry.is_gap:
                self._close_all(cut=True)
                self._lose(line.number, "the kernel dropped trace events")
            elif re.search(r"i2c-\d+ #\d+ a=", line.text):
                raise source.error("an I2C message under an unknown event name", line.number)
            else:
                self._trace.pass_over(entry, "I2C")
            return None
        fields = _FIELDS[layer, kind].fullmatch(entry.fields)
        # Both `l=1` and `ret=-1` could have gone on, and the second is no error that an adapter gives.
        if not line.ended and (not fields or line.text.endswith(("=-1", "=-12")) or entry.name == "i2c_read"):
            source.note_cut(line.number)
            return None
        if not entry.fields.startswith("i2c-"):
            self._lose(line.number, f"{entry.name} does not name a bus, and was left out")
            return None
        if not fields:
            raise source.error(f"cannot read the {entry.name} event {quoted(entry.fields)}", line.number)
        return _Event(line.number, self._trace.time_of(entry), entry.task, layer, kind, fields)

    def _take(self, event: _Event) -> None:
        key, transfers = (event.layer, event.fields["bus"]), self._open
        if event.kind in ("write", "read") and (event.layer == "smbus" or event.number("index") == 0):
            if earlier := transfers.pop(key, None):
                self._close(earlier, cut=self._has_results)
            transfers[key] = self._begin(event)
        elif key not in transfers:
            self._orphan(event)
        elif not self._continue(transfers[key], event):
            transfers.pop(key).place.closed = True
            self._lose(event.line, "a transfer with events missing was left out")
        elif event.kind == "result":
            self._has_results = True
            self._close(transfers.pop(key), result=event.number("result"))

    def _begin(self, event: _Event) -> _Transfer:
        transfer = _Transfer(event, self._order.open(), event.fields["bus"])
        transfer.messages += self._operation(event) if event.layer == "smbus" else [self._message(event)]
        if event.line < self._trace.whole_from:
            self._order.add(Lost(event.time, event.line, "the trace buffer overflowed"))
        inner = transfer.messages[0]
        # An emulated SMBus call is traced again as I2C, and a multiplexer's transfer again on its parent.
        for outer in self._open.values():
            first = outer.messages[0]
            nested = outer.bus == transfer.bus or (event.task is not None and event.task == outer.first.task)
            alike = (first.address, first.read) == (inner.address, inner.read) and inner.data.startswith(
                first.data
            )
            if nested and alike and not outer.repeated:
                outer.repeated = outer.place.closed = True
                transfer.bus = outer.bus
        return transfer

    def _continue(self, transfer: _Transfer, event: _Event) -> bool:
        """Add a later event to its transfer, if it fits."""
        messages = transfer.messages
        if event.layer == "smbus":
            if event.kind == "reply":
                messages[:] = self._operation(transfer.first, self._data(event))
            return event.number("address") == messages[0].address
        if event.kind == "result":
            return event.number("count") == len(messages)
        index, message = event.number("index"), self._message(event)
        if event.kind == "reply":
            if (
                index >= len(messages)
                or not messages[index].read
                or messages[index].address != message.address
            ):
                return False
            messages[index] = replace(messages[index], data=message.data, length=message.length)
            return True
        if event.number("flags") & _NO_START:
            transfer.joined.add(index)
        messages.append(message)
        return index == len(messages) - 1

    def _orphan(self, event: _Event) -> None:
        if event.kind == "result":
            # A filter on the address lets every other device's results through, since they have none.
            self._source.note("the result of a transfer that is not in the trace", event.line)
        else:
            self._lose(event.line, "a transfer whose start is missing was left out")

    def _close(self, transfer: _Transfer, *, result: int | None = None, cut: bool = False) -> None:
        transfer.place.closed = True
        if transfer.repeated:
            return
        first = transfer.first
        ok = None if result is None else result == (len(transfer.messages) if first.layer == "i2c" else 0)
        messages: list[I2cMessage] = []
        for index, message in enumerate(transfer.messages):
            if message.read and ok is False and first.layer == "smbus":
                # Older kernels trace the untouched buffer as a reply.
                message = replace(message, data=b"")
            if index in transfer.joined and messages[-1].read == message.read:
                message = _joined(messages.pop(), message)
            messages.append(message)
        errno = -result if result is not None and result < 0 else None
        transfer.place.record = I2cTransfer(
            first.time, first.line, transfer.bus, tuple(messages), ok, errno, cut
        )

    def _close_all(self, *, cut: bool, only: Place | None = None) -> None:
        for key, transfer in list(self._open.items()):
            if only is None or transfer.place is only:
                self._close(self._open.pop(key), cut=cut)

    def _lose(self, line: int, reason: str) -> None:
        self._order.add(self._trace.lost(line, reason))

    def _data(self, event: _Event) -> bytes:
        data, length = bytes.fromhex(re.sub("[-:]", " ", event.fields["data"])), event.number("length")
        if len(data) not in (length, min(length, MOST_BYTES_PRINTED)):
            raise self._source.error(f"l={length}, but {len(data)} bytes follow", event.line)
        if len(data) < length:
            self._source.note(
                f"the kernel prints only a message's first {MOST_BYTES_PRINTED} bytes", event.line
            )
        return data

    def _message(self, event: _Event) -> I2cMessage:
        flags, asked = event.number("flags"), event.kind == "read"
        return I2cMessage(
            event.time,
            event.line,
            event.number("address"),
            read=event.kind != "write",
            data=b"" if asked else self._data(event),
            length=None if asked and flags & _TARGET_GIVES_LENGTH else event.number("length"),
            ten_bit=bool(flags & _TEN_BIT),
        )

    def _operation(self, event: _Event, reply: bytes = b"") -> list[I2cMessage]:
        protocol, flags, address = event.fields["protocol"], event.number("flags"), event.number("address")
        if protocol not in _READ_LENGTHS:
            raise self._source.error(f"{quoted(protocol)} is not an SMBus protocol", event.line)
        ten_bit, reads = bool(flags & _TEN_BIT), event.kind == "read"
        if protocol == "quick":
            return [I2cMessage(event.time, event.line, address, reads, b"", 0, ten_bit=ten_bit)]
        # A block starts with its length, which goes on the wire only in SMBus's own block protocols.
        plain = protocol.startswith("i2c_block")
        write = bytes([event.number("command")]) + (b"" if reads else self._data(event)[plain:])
        reply = reply[plain:]
        messages = operations.messages(
            event.time,
            event.line,
            address,
            write=None if reads and protocol == "byte" else write,
            read=(len(reply) or _READ_LENGTHS[protocol]) if reads or "proc_call" in protocol else 0,
            reply=reply,
            pec=bool(flags & _PEC) and not plain,
        )
        return [replace(message, ten_bit=ten_bit) for message in messages]


def _joined(first: I2cMessage, second: I2cMessage) -> I2cMessage:
    data = first.data + second.data if len(first.data) == first.length else first.data
    length = None if first.length is None or second.length is None else first.length + second.length
    return replace(first, data=data, length=length)
