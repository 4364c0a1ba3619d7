"""The rules about single I2C messages, whether they come from pins or from a log."""

import errno
from typing import NamedTuple

from ...captures.records import I2cTransfer
from ...chips.bd65b60 import ADDRESS
from ..findings import Findings, Place
from ..i2c.wires import Message
from ..traffic import Traffic
from . import text
from .controls import Controls
from .registers import Registers

# Linux's numbers, whatever system reads the log.
_NACK_ERRNOS = (errno.ENXIO, 121)
_ACK, _NACK = b"\0", b"\1"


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
    ten_bit: bool = False

    @classmethod
    def from_wires(cls, message: Message) -> "Access":
        start_ns, _, data, nacks, stray_bits, cut = message
        address, read = divmod(data[0], 2)
        return cls((start_ns, None), address, bool(read), data[1:], len(data) - 1, nacks, cut, stray_bits)

    @classmethod
    def from_log(cls, transfer: I2cTransfer) -> list["Access"]:
        accesses = []
        for part in transfer.messages:
            acks = () if part.address_acked is None else (part.address_acked, *(part.acks or ()))
            nacks = bytes(not ack for ack in acks)
            cut = transfer.cut and part is transfer.messages[-1]
            sent = part.address, part.read, part.data, part.length
            accesses.append(
                cls((part.time_ns, part.line or None), *sent, nacks, cut, 0, part.kept, part.ten_bit)
            )
        return accesses

    @property
    def ours(self) -> bool:
        return self.address == ADDRESS and not self.ten_bit

    @property
    def address_text(self) -> str:
        return f"{self.address:03X}h (10-bit)" if self.ten_bit else f"{self.address:02X}h"

    def traffic(self, pointer: int | None) -> Traffic:
        if not self.ours:
            verb = "read" if self.read else "write"
            told = f"{verb} {self.data.hex(' ').upper()} at address {self.address:02X}h"
        elif self.read:
            told = text.transfer(True, pointer, self.data, self.length)
        elif self.data:
            told = text.transfer(False, self.data[0], self.data[1:], self.length)
        else:
            told = "address only"
        if _NACK in (self.nacks[:1] if self.read else self.nacks):
            told += ", not acknowledged"
        if self.cut:
            told += ", cut off"
        return Traffic(*self.place, " ".join(told.split()), self.address, self.read, list(self.data))


class Bus:
    def __init__(self, registers: Registers, controls: Controls, found: Findings) -> None:
        self._registers, self._controls, self._found = registers, controls, found

    def judge(self, access: Access) -> None:
        if access.nacks[:1] == _NACK:
            self._refused(access.place, f"its address, {ADDRESS:02X}h")
        elif access.read:
            self._read(access)
        else:
            self._write(access)
        self._controls.follow_mode()

    def judge_failure(self, transfer: I2cTransfer, accesses: list[Access]) -> str | None:
        """The log says only that the transfer failed. Gives a remark, if there is one to make."""
        ours = [access for access in accesses if access.ours]
        writes = [access for access in ours if not access.read and access.data]
        if not ours or not all(self._registers.point(write.place, write.data[0]) for write in writes):
            return None
        if ours == accesses and transfer.errno in _NACK_ERRNOS and self._controls.levels.reset_n != 0:
            self._refused((transfer.time_ns, transfer.line or None), "a transfer")
            return None
        self._registers.forget()
        return f"a transfer failed with error {transfer.errno}, which need not be a NACK from the chip"

    def _read(self, access: Access) -> None:
        # The chip lets go at the first NACK, so any further clocks read only the pull-up.
        if (last := access.nacks.find(_NACK)) > 0:
            self._registers.read(access.place, access.data[:last], last)
            return
        self._registers.read(access.place, access.data, access.length)
        if not access.cut and (access.length == 0 or len(access.nacks) > 1):
            message = "a read ends without a NACK, so the chip sends another byte and may hold SDA low"
            self._found.add("last-read-acked", access.place, message)
            self._registers.pointer_known = False
        self._check_whole(access)

    def _write(self, access: Access) -> None:
        place, data, registers = access.place, access.data, self._registers
        kept = access.kept and access.kept[1:]
        if data and not registers.point(place, data[0]):
            if access.nacks[1:2] == _ACK:
                registers.forget()
        elif (refused := access.nacks.find(_NACK)) > 0:
            registers.write(place, data[1 : refused - 1], kept)
            self._refused(place, f"byte {refused} of a write, {data[refused - 1]:02X}h")
        elif data:
            registers.write(place, data[1:], kept)
            if access.length != len(data):
                registers.forget()
        self._check_whole(access)

    def _check_whole(self, access: Access) -> None:
        if bits := access.stray_bits:
            message = f"a START or STOP comes after {bits} of a byte's 8 bits, so the chip drops that byte"
            self._found.add("partial-byte", access.place, message, interpreted=True)
            self._registers.pointer_known = False

    def _refused(self, place: Place, what: str) -> None:
        message = f"the chip does not acknowledge {what}, as the model does; is it powered, with RESET high?"
        self._found.add("not-acknowledged", place, message, kind=what.split()[0])
        self._registers.forget()
