"""The I2C transfers that regmap's events stand for, where the trace does not show them itself."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ...records import I2cTransfer, Lost, Record
from ...source import quoted
from ...transactions import operations
from .lines import Entry, Trace

I2C_DEVICE = re.compile(r"(?P<bus>\d{1,9})-(?P<address>[0-9a-f]{4})\b\S* ")

_FIELDS = re.compile(
    I2C_DEVICE.pattern + r"reg=(?:0x)?(?P<register>[0-9a-f]{1,8}) "
    r"(?:val=(?:0x)?(?P<value>[0-9a-f]{1,8}(?: [0-9a-f]{2})*)|count=(?P<count>\d{1,9}))"
)
_TRACED = re.compile(r"i2c-(\d+) (?:#0 )?a=([0-9a-f]+) f=\w+ (?:c=([0-9a-f]+)|l=\d+ \[([0-9a-f]{2}))")
_ON_THE_BUS = ("reg_write", "reg_read", "bulk_write", "bulk_read", "hw_write_start", "hw_read_start")
_TEN_BIT_MARK = 0xA000

_Device = tuple[str, int]


class Regmap:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._traced: set[tuple[_Device, int]] = set()
        """The registers whose transfers are in the trace."""
        self._before: dict[_Device, tuple[str, int]] = {}
        """For each device, its latest event on the bus and that event's register."""
        self._unshown: dict[_Device, int] = {}
        """The lines of block writes whose values have not come yet."""

    def survey(self, entry: Entry) -> None:
        """To be told of every entry, before `records` is."""
        if entry.name.startswith(("i2c_", "smbus_")) and (traced := _TRACED.match(entry.fields)):
            self._traced.add(((traced[1], int(traced[2], 16)), int(traced[3] or traced[4], 16)))

    def records(self, entry: Entry) -> Iterator[Record]:
        source, line, kind = self._trace.source, entry.line.number, entry.name.removeprefix("regmap_")
        if kind not in _ON_THE_BUS:
            return
        fields = _FIELDS.fullmatch(entry.fields)
        if not entry.line.ended and not fields:
            source.note_cut(line)
            return
        if not entry.line.ended and fields and len(fields["value"] or "") == 1:
            # Values have no leading zeros, so `val=8` may be whole or the start of `val=80`.
            source.note("the last line has no line end, so check that its value is whole", line)
        if not I2C_DEVICE.match(entry.fields):
            name = quoted(entry.fields.partition(" ")[0])
            source.note(f"{name} does not name an I2C address, so its regmap events were passed over", line)
        elif not fields or (fields["count"] is None) == kind.startswith("hw_"):
            raise source.error(f"cannot read the {entry.name} event {quoted(entry.fields)}", line)
        else:
            yield from self._take(entry, kind, fields)

    def finish(self) -> Iterator[Record]:
        for device in list(self._unshown):
            yield self._lose_block(device)

    def _take(self, entry: Entry, kind: str, fields: re.Match[str]) -> Iterator[Record]:
        device, register = (fields["bus"], int(fields["address"], 16)), int(fields["register"], 16)
        if (device, _bytes(register)[0]) in self._traced:
            return
        if kind == "bulk_write":
            self._unshown.pop(device, None)
        elif device in self._unshown:
            yield self._lose_block(device)
        time_ns, line = self._trace.time_of(entry), entry.line.number
        before, self._before[device] = self._before.get(device), (kind, register)
        if kind.startswith("hw_"):
            if kind == "hw_write_start" and int(fields["count"]) > 1:
                self._unshown[device] = line
            return
        value = b"".join(_bytes(int(part, 16)) for part in fields["value"].split())
        # A block may have gone register by register, or have been read from the cache.
        if kind == "bulk_write" and before == ("reg_write", register + len(value) - 1):
            return
        if kind == "bulk_read" and before != ("hw_read_start", register):
            return
        yield _transfer(time_ns, line, device, _bytes(register), value, read=kind.endswith("read"))
        if line < self._trace.whole_from:
            yield Lost(time_ns, line, "the trace buffer overflowed")

    def _lose_block(self, device: _Device) -> Record:
        reason = "regmap wrote several registers and does not show their values; enable events/i2c too"
        return self._trace.lost(self._unshown.pop(device), reason)


def _bytes(number: int) -> bytes:
    return number.to_bytes(max((number.bit_length() + 7) // 8, 1), "big")


def _transfer(
    time_ns: int | None, line: int, device: _Device, register: bytes, value: bytes, *, read: bool
) -> I2cTransfer:
    bus, address = device
    ten_bit = address & _TEN_BIT_MARK == _TEN_BIT_MARK
    address &= 0x3FF
    if read:
        messages = operations.messages(time_ns, line, address, write=register, read=len(value), reply=value)
    else:
        messages = operations.messages(time_ns, line, address, write=register + value)
    return I2cTransfer(time_ns, line, bus, tuple(replace(part, ten_bit=ten_bit) for part in messages))
