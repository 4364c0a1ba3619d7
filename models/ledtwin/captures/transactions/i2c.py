"""Builds I2C transfers from an analyzer's starts, addresses, bytes and stops."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..records import I2cMessage, I2cTransfer, Lost, Record
from ..source import Source
from .ordering import Order, Place

_HIGHEST_ADDRESS = 0x7F


class At(NamedTuple):
    time_ns: int | None
    line: int


def address_shift(source: Source, seen: Collection[tuple[int, bool]]) -> int:
    """1 if a log writes its addresses with the direction bit, else 0. `seen` pairs each with `read`."""
    fits_direction = all(address & 1 == read for address, read in seen)
    paired = any(read and (address - 1, False) in seen for address, read in seen)
    if any(address > _HIGHEST_ADDRESS for address, _ in seen) or (fits_direction and paired):
        source.note("the addresses have 8 bits, and are shown without the direction bit")
        return 1
    return 0


@dataclass
class Message:
    """An `I2cMessage` that is still growing. An acknowledge bit that the log does not show is None."""

    at: At
    address: int
    read: bool
    acked: bool | None
    data: bytearray = field(default_factory=bytearray)
    acks: list[bool | None] = field(default_factory=list)

    def add(self, byte: int, acked: bool | None) -> None:
        self.data.append(byte)
        self.acks.append(acked)

    def record(self) -> I2cMessage:
        shown = self.acks[: self.acks.index(None)] if None in self.acks else self.acks
        acks = None if self.acked is None else tuple(map(bool, shown))
        return I2cMessage(
            *self.at, self.address, self.read, bytes(self.data), len(self.data), self.acked, acks
        )


@dataclass
class _Transfer:
    place: Place
    start: At | None = None
    """A START that waits for its address."""
    messages: list[Message] = field(default_factory=list)


class Transfers:
    """Follows any number of buses, each under its name."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._order = Order()
        self._open: dict[str, _Transfer] = {}

    def start(self, bus: str, at: At) -> None:
        if bus not in self._open:
            self._open[bus] = _Transfer(self._order.open())
        self._open[bus].start = at

    def address(self, bus: str, at: At, address: int, *, read: bool, acked: bool | None = None) -> None:
        if bus not in self._open or self._open[bus].start is None:
            # The starts and stops were filtered out.
            self.stop(bus)
            self.start(bus, at)
        transfer = self._open[bus]
        transfer.messages.append(Message(transfer.start or at, address, read, acked))
        transfer.start = None

    def byte(
        self, bus: str, at: At, byte: int, *, read: bool | None = None, acked: bool | None = None
    ) -> None:
        message = self._message(bus)
        if message and read in (None, message.read):
            message.add(byte, acked)
        else:
            self.lose(bus, at, "data without an address before it was left out")

    def acknowledge(self, bus: str, acked: bool) -> None:
        """For a log that gives the ninth bit apart from its byte."""
        if message := self._message(bus):
            if message.acks:
                message.acks[-1] = acked
            else:
                message.acked = acked

    def stop(self, bus: str, *, cut: bool = False) -> None:
        if transfer := self._open.pop(bus, None):
            transfer.place.closed = True
            if messages := tuple(message.record() for message in transfer.messages):
                transfer.place.record = I2cTransfer(*transfer.messages[0].at, bus or None, messages, cut=cut)

    def lose(self, bus: str, at: At, reason: str) -> None:
        self.stop(bus, cut=True)
        self._source.note(reason, at.line)
        self._order.add(Lost(*at, reason))

    def ready(self) -> Iterator[Record]:
        if stuck := self._order.stuck:
            for bus in [bus for bus, transfer in self._open.items() if transfer.place is stuck]:
                self.stop(bus, cut=True)
        return self._order.ready()

    def finish(self, *, cut: bool = True) -> Iterator[Record]:
        for bus in list(self._open):
            self.stop(bus, cut=cut)
        return self._order.ready()

    def _message(self, bus: str) -> Message | None:
        transfer = self._open.get(bus)
        return transfer.messages[-1] if transfer and transfer.messages and not transfer.start else None
