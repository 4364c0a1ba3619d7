"""Reads the i2c and smbus events of a Linux trace, as ftrace, trace-cmd, perf or dmesg print them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .. import operations
from ..head import Head
from ..ordering import Order, Place
from ..records import I2cMessage, I2cTransfer, Lost, Record, TransactionLog
from ..signals import Request
from ..source import Source, quoted
from ..text import Line, read_chunks, read_lines

_FLAGS = re.I | re.A
_EVENT = re.compile(r"\b(i2c|smbus)_(write|read|reply|result):\s*(i2c-)?", _FLAGS)
_ANY_EVENT = re.compile(r"\[\d+\]\s(?:[\s\w.]{0,30}\s)?\d+(?:\.\d+)?:\s|^#\s*tracer:", _FLAGS)
_TIME = re.compile(r"(?<![\d.])(\d{1,10})[.,](\d{1,9})[:\]]\s*(?:\w+:\s?)?$", _FLAGS)
_TASK = re.compile(r"[-\s](\d+)\s+(?:\([\s\d-]+\)\s+)?\[\d+\]", _FLAGS)
_GAP = re.compile(r"\[(?:lost (?:\d+ )?events|(?:\d+ )?events dropped)\]", _FLAGS)
_BUFFER_STARTED = re.compile(rb"#+ CPU \d+ buffer started", re.I)

_HEX = "[0-9a-f]"
_TARGET = rf"a=(?P<address>{_HEX}{{1,3}}) f=(?P<flags>{_HEX}{{1,4}})"
_DATA = rf"l=(?P<length>\d{{1,5}}) \[(?P<data>(?:{_HEX}{{2}}[- :]?)*)\]"
_MESSAGE = rf"#(?P<index>\d{{1,5}}) {_TARGET}"
_OPERATION = rf"{_TARGET} c=(?P<command>{_HEX}{{1,2}}) (?P<protocol>\w+)"
_FIELDS = {
    event: re.compile(rf"(?P<bus>\d{{1,9}}) {fields}", re.A)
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
_MOST_BYTES_PRINTED = 64
# How many bytes each protocol reads. None: as many as the reply shows.
_READ_LENGTHS = {"quick": 0, "byte": 1, "byte_data": 1, "word_data": 2, "proc_call": 2} | dict.fromkeys(
    ["block_data", "block_proc_call", "i2c_block_data", "i2c_block_broken"]
)


def _is_trace(line: Line) -> bool:
    event = _EVENT.search(line.text)
    return bool(_ANY_EVENT.search(line.text) or (event and event[3] and not line.text.startswith("#")))


def read(head: Head, request: Request) -> TransactionLog | None:
    if not any(map(_is_trace, head.lines)):
        return None
    source = head.source
    return TransactionLog(source.name, "ftrace", "i2c", _Trace(source).records(), source.notes)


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


class _Trace:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._order = Order()
        self._open: dict[tuple[str, str], _Transfer] = {}
        self._latest: int | None = None
        self._has_results = False
        self._whole_from = 0

    def records(self) -> Iterator[Record]:
        # Each processor's buffer overflows by itself, so events are missing until the last has started.
        for chunk in read_chunks(self._source, peek=True):
            for marker in _BUFFER_STARTED.finditer(chunk.data):
                self._whole_from = chunk.line_at(marker.start())
        if self._whole_from:
            self._source.note(
                "the trace buffer overflowed, so events before here are missing", self._whole_from
            )
        for line in read_lines(self._source):
            if event := self._event(line):
                self._take(event)
            if stuck := self._order.stuck:
                self._close_all(cut=self._has_results, only=stuck)
            yield from self._order.ready()
        self._close_all(cut=self._has_results)
        yield from self._order.ready()

    def _event(self, line: Line) -> _Event | None:
        source, text = self._source, line.text
        if text.startswith("#"):
            return None
        name = _EVENT.search(text)
        if not name:
            if _GAP.search(text):
                self._close_all(cut=True)
                self._lose(line.number, "the kernel dropped trace events")
            elif re.search(r"i2c-\d+ #\d+ a=", text):
                raise source.error("an I2C message under an unknown event name", line.number)
            elif line.ended:
                source.note("not an I2C event, passed over", line.number)
            else:
                source.note("the last line is cut short or not an I2C event, and was left out", line.number)
            return None
        layer, kind = name[1].lower(), name[2].lower()
        fields = _FIELDS[layer, kind].fullmatch(" ".join(text[name.end() :].lower().split()))
        # Both `l=1` and `ret=-1` could have gone on, and the second is no error that an adapter gives.
        if not line.ended and (
            not fields or text.endswith(("=-1", "=-12")) or (layer, kind) == ("i2c", "read")
        ):
            source.note_cut(line.number)
            return None
        if not name[3]:
            self._lose(line.number, f"{layer}_{kind} does not name a bus, and was left out")
            return None
        if not fields:
            raise source.error(
                f"cannot read the {layer}_{kind} event {quoted(text[name.end(2) + 1 :])}", line.number
            )
        prefix = text[: name.start()]
        if stamp := _TIME.search(prefix):
            time = int(stamp[1]) * 10**9 + int(stamp[2].ljust(9, "0"))
            if self._latest is not None and time < self._latest:
                raise source.error(f"time runs backwards, to {stamp[1]}.{stamp[2]}", line.number)
            self._latest = time
        task = _TASK.search(prefix)
        return _Event(line.number, self._latest, task[1] if task else None, layer, kind, fields)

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
        if event.line < self._whole_from:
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
        self._source.note(reason, line)
        self._order.add(Lost(self._latest, line, reason))

    def _data(self, event: _Event) -> bytes:
        data, length = bytes.fromhex(re.sub("[-:]", " ", event.fields["data"])), event.number("length")
        if len(data) not in (length, min(length, _MOST_BYTES_PRINTED)):
            raise self._source.error(f"l={length}, but {len(data)} bytes follow", event.line)
        if len(data) < length:
            self._source.note(
                f"the kernel prints only a message's first {_MOST_BYTES_PRINTED} bytes", event.line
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
