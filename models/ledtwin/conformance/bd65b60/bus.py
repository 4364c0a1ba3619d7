"""The rules about single I2C messages, whether they come from pins or from a log."""

import errno
from typing import NamedTuple

from ...captures.records import I2cMessage
from ...chips.bd65b60 import ADDRESS
from ..findings import Findings, Place
from ..i2c.wires import Message
from ..traffic import Traffic
from . import text
from .registers import Registers

# Linux's numbers, whatever system reads the log.
NACK_ERRNOS = (errno.ENXIO, 121)


class Access(NamedTuple):
    """One address phase and what followed it."""

    place: Place
    address: int
    read: bool
    data: bytes
    length: int | None
    nacks: bytes
    """The ninth bit of the address and of each byte, as far as they are known."""
    cut: bool = False
    stray_bits: int = 0
    kept: bytes | None = None

    @classmethod
    def from_wires(cls, message: Message) -> "Access":
        start_ns, _, data, nacks, stray_bits, cut = message
        return cls(
            (start_ns, None), data[0] >> 1, bool(data[0] & 1), data[1:], len(data) - 1, nacks, cut, stray_bits
        )

    @classmethod
    def from_log(cls, message: I2cMessage, *, cut: bool) -> "Access":
        acks = () if message.address_acked is None else (message.address_acked, *(message.acks or ()))
        nacks = bytes(not ack for ack in acks)
        place = message.time_ns, message.line or None
        return cls(
            place, message.address, message.read, message.data, message.length, nacks, cut, 0, message.kept
        )

    def traffic(self, pointer: int | None, *, ours: bool) -> Traffic:
        if not ours:
            verb = "read" if self.read else "write"
            told = f"{verb} {self.data.hex(' ').upper()} at address {self.address:02X}h"
        elif self.read or not self.data:
            told = text.transfer(True, pointer, self.data, self.length) if self.read else "address only"
        else:
            told = text.transfer(False, self.data[0], self.data[1:], self.length)
        refused = 1 in (self.nacks[:1] if self.read else self.nacks)
        told += ", not acknowledged" * refused + ", cut off" * self.cut
        return Traffic(*self.place, " ".join(told.split()), self.address, self.read, list(self.data))


def judge(access: Access, registers: Registers, found: Findings) -> None:
    place, _, read, data, length, nacks, cut, stray_bits, kept = access
    if nacks[:1] == b"\1":
        refused(place, f"its address, {ADDRESS:02X}h", registers, found)
        return
    if read:
        # The chip lets go at the first NACK, so any further clocks read only the pull-up.
        if (last := nacks.find(1)) > 0:
            data, length, nacks, stray_bits = data[:last], last, nacks[: last + 1], 0
        registers.read(place, data, length)
        if not cut and (length == 0 or (len(nacks) > 1 and not nacks[-1])):
            message = "a read ends without a NACK, so the chip sends another byte and may hold SDA low"
            found.add("last-read-acked", place, message)
            registers.pointer_known = False
    elif data and not registers.point(place, data[0]):
        if nacks[1:2] == b"\0":
            registers.forget()
    elif (first_nack := nacks.find(1)) > 0:
        registers.write(place, data[1 : first_nack - 1], kept and kept[1:])
        refused(place, f"byte {first_nack} of a write, {data[first_nack - 1]:02X}h", registers, found)
    elif data:
        registers.write(place, data[1:], kept and kept[1:])
        if length != len(data):
            registers.forget()
    if stray_bits:
        message = f"a START or STOP comes after {stray_bits} of a byte's 8 bits, so the chip drops that byte"
        found.add("partial-byte", place, message, interpreted=True)
        registers.pointer_known = False


def refused(place: Place, what: str, registers: Registers, found: Findings) -> None:
    message = f"the chip does not acknowledge {what}, as the model does; is it powered, with RESET high?"
    found.add("not-acknowledged", place, message, kind=what.split()[0])
    registers.forget()
