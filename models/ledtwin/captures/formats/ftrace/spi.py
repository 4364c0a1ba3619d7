"""The spi events of a trace. A frame ends with the chip select, or with its message if that is not traced."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ...records import Lost, Record
from ...source import quoted
from ...text import decode, read_chunks
from ...transactions.spi import Word, check_length, frame_of
from .lines import MOST_BYTES_PRINTED, Entry, Trace

_BYTES = r"(?:[0-9a-f]{2}[- :]?)*"
_TRANSFER = rf"\S+ len=(?P<length>\d{{1,9}})(?: tx=\[(?P<tx>{_BYTES})\] rx=\[(?P<rx>{_BYTES})\])?"
_EVENT = re.compile(r"(spi_\w+):\s*(spi\d+\.\d+)\s+(activate)?")
_FIELDS = {
    name: re.compile(rf"(?P<device>spi\d+\.\d+) {fields}")
    for name, fields in {
        "spi_setup": r"setup mode (?P<mode>\d), (?P<flags>.*?)(?P<bits>\d{1,3}) bits/w.*",
        "spi_set_cs": "(?P<change>activate|deactivate)",
        "spi_message_done": r"\S+ len=(?P<sent>\d{1,9})/(?P<length>\d{1,9})",
        "spi_transfer_start": _TRANSFER,
        "spi_transfer_stop": _TRANSFER,
    }.items()
}


@dataclass
class _Device:
    name: str
    events: set[str] = field(default_factory=set)
    """The kinds that the trace has of it."""
    mode: int | None = None
    word_bits: int = 8
    lsb_first: bool = False
    selected_at: int | None = None
    """The line on which its chip select became active."""
    transfers: list[Word] = field(default_factory=list)
    unanswered: bool = False
    """The latest transfer has started, and not yet stopped."""
    spoiled: bool = False

    def on_wire(self, text: str) -> int:
        """A buffer's bits in the order they are sent. Wide words lie in memory with the low byte first."""
        data, size = bytes.fromhex(re.sub("[-:]", " ", text)), self.word_bits // 8
        bits = ""
        for start in range(0, len(data), size):
            word = f"{int.from_bytes(data[start : start + size], 'little'):0{self.word_bits}b}"
            bits += word[::-1] if self.lsb_first else word
        return int(bits or "0", 2)


class SpiEvents:
    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self._source = trace.source
        self._devices: dict[str, _Device] = {}

    def records(self) -> Iterator[Record]:
        trace = self._trace
        self._survey()
        for entry in trace.entries():
            if entry.is_gap:
                for device in self._devices.values():
                    device.spoiled = bool(device.transfers or device.selected_at)
                yield trace.lost(entry.line.number, "the kernel dropped trace events")
            elif entry.name in _FIELDS:
                yield from self._take(entry)
            elif not entry.name.startswith("spi_"):
                trace.pass_over(entry, "SPI")
        for _, device in sorted(self._devices.items()):
            if device.transfers:
                frame = frame_of(self._source, device.transfers, device.name)
                yield replace(frame, time_ns=trace.latest_ns, cut_end=True)

    def _survey(self) -> None:
        """Find the devices, and the kinds of event that the trace has of each."""
        for chunk in read_chunks(self._source, peek=True):
            for event, name, activate in set(_EVENT.findall(decode(chunk.data).lower())):
                self._device(name).events.add(activate or event)

    def _device(self, name: str) -> _Device:
        if name not in self._devices:
            self._devices[name] = _Device(name)
        return self._devices[name]

    def _take(self, entry: Entry) -> Iterator[Record]:
        line, fields = entry.line.number, _FIELDS[entry.name].fullmatch(entry.fields)
        if not entry.line.ended and (not fields or fields.groupdict().get("tx", "") is None):
            self._source.note_cut(line)
            return
        if not fields:
            raise self._source.error(f"cannot read the {entry.name} event {quoted(entry.fields)}", line)
        self._trace.time_of(entry)
        device = self._device(fields["device"])
        by_select = "activate" in device.events
        if entry.name == "spi_setup":
            self._set_up(device, fields, line)
        elif entry.name == "spi_set_cs":
            if fields["change"] == "activate":
                device.selected_at = device.selected_at or line
            elif device.selected_at or device.transfers:
                yield from self._end(device, line)
        elif entry.name == "spi_message_done":
            if int(fields["sent"]) < int(fields["length"]):
                device.spoiled = bool(device.transfers)
                reason = (
                    f"a message to {device.name} failed after {fields['sent']} of {fields['length']} bytes"
                )
                yield Lost(self._trace.latest_ns, line, reason, device.name, failed=True)
            if not by_select:
                yield from self._end(device, line)
        else:
            self._transfer(device, entry, fields)
            last_event = entry.name == "spi_transfer_stop" or "spi_transfer_stop" not in device.events
            if last_event and not by_select and "spi_message_done" not in device.events:
                self._source.note("without spi_message_done events, each transfer was taken as a frame", line)
                yield from self._end(device, line)

    def _set_up(self, device: _Device, fields: re.Match[str], line: int) -> None:
        bits = int(fields["bits"])
        device.mode = int(fields["mode"])
        device.lsb_first = "lsb" in fields["flags"]
        device.word_bits = bits if bits in (8, 16, 32) else 8
        if bits != device.word_bits:
            self._source.note(f"{device.name} has words of {bits} bits, which were read as bytes", line)

    def _transfer(self, device: _Device, entry: Entry, fields: re.Match[str]) -> None:
        line, length = entry.line.number, int(fields["length"])
        if fields["tx"] is None:
            raise self._source.error(
                "this kernel is too old to trace the bytes of SPI; capture the pins", line
            )
        shown = {len(re.sub("[-: ]", "", fields[buffer])) // 2 for buffer in ("tx", "rx")} - {0}
        if shown - {length, min(length, MOST_BYTES_PRINTED)}:
            raise self._source.error(f"len={length}, but {min(shown - {length})} bytes follow", line)
        if length > MOST_BYTES_PRINTED:
            device.spoiled = True
            return
        stops = entry.name == "spi_transfer_stop"
        miso = device.on_wire(fields["rx"]) if stops and fields["rx"] else None
        # One buffer may serve both ways, so what was sent is taken from the start.
        if stops and device.unanswered and device.transfers:
            started = device.transfers.pop()
            device.transfers.append(Word(None, started.line, started.bits, started.mosi, miso))
        else:
            device.transfers.append(Word(None, line, 8 * length, device.on_wire(fields["tx"]), miso))
            check_length(self._source, len(device.transfers), line)
        device.unanswered = not stops

    def _lost(self, device: _Device, line: int, reason: str) -> Lost:
        return replace(self._trace.lost(line, reason), bus=device.name)

    def _end(self, device: _Device, line: int) -> Iterator[Record]:
        time_ns = self._trace.latest_ns
        if not device.events & {"spi_transfer_start", "spi_transfer_stop"}:
            reason = f"the trace does not show the bytes sent to {device.name}; enable all of events/spi"
            self._source.note(reason, line)
        elif device.spoiled:
            reason = f"the trace does not show all of a frame to {device.name}, so it was left out"
            yield self._lost(device, line, reason)
        elif device.transfers or device.selected_at:
            frame = frame_of(self._source, device.transfers, device.name)
            cut_start = "activate" in device.events and device.selected_at is None
            yield replace(
                frame, time_ns=time_ns, line=frame.line or line, cut_start=cut_start, spi_mode=device.mode
            )
        if line < self._trace.whole_from:
            yield Lost(time_ns, line, "the trace buffer overflowed")
        device.transfers, device.selected_at, device.spoiled = [], None, False
