"""`/dev/spidevB.C`, as Linux's spidev gives it, with the chip select wired to LATCH."""

import errno
import struct
import sys
from collections.abc import Sequence
from typing import NamedTuple

from ...chips import Chain
from ...conformance.bd18377.wires import LIMITS_NS
from ...conformance.findings import Findings
from ...conformance.units import duration
from .files import Memory, failure, fetch

# From linux/spi/spi.h and linux/spi/spidev.h.
CPHA, CPOL, CS_HIGH, LSB_FIRST, THREE_WIRE, LOOP, NO_CS = (1 << bit for bit in range(7))
_SUPPORTED = CPHA | CPOL | CS_HIGH | LSB_FIRST | NO_CS
_MAGIC, _WRITE, _READ = ord("k"), 1, 2
_SETTINGS = {
    1: ("mode", "B"),
    2: ("lsb_first", "B"),
    3: ("bits_per_word", "B"),
    4: ("speed_hz", "I"),
    5: ("mode", "I"),
}
_TRANSFER = "=QQIIHBB4x"
BUFFER_SIZE = 4096
DEFAULT_SPEED_HZ = 500_000


class Transfer(NamedTuple):
    data: bytes
    speed_hz: int = 0
    bits_per_word: int = 0
    delay_us: int = 0
    cs_change: bool = False


class SpiDevice:
    """Its settings belong to the device, so every file that is open on it shares them."""

    def __init__(self, chain: Chain, found: Findings) -> None:
        self._chain, self._found = chain, found
        self.mode, self.bits_per_word, self.speed_hz = 0, 8, DEFAULT_SPEED_HZ
        self._users = 0
        self._selected = False

    @property
    def lsb_first(self) -> int:
        return int(bool(self.mode & LSB_FIRST))

    def open(self) -> "SpiDevice":
        self._users += 1
        return self

    def close(self) -> None:
        self._users -= 1
        if not self._users:
            self.speed_hz = DEFAULT_SPEED_HZ

    def configure(self, name: str, value: int) -> None:
        if name == "lsb_first":
            name, value = "mode", self.mode & ~LSB_FIRST | LSB_FIRST * bool(value)
        invalid = {"mode": value & ~_SUPPORTED, "bits_per_word": value > 32, "speed_hz": not value}
        if invalid[name]:
            raise failure(errno.EINVAL)
        setattr(self, name, value or 8 if name == "bits_per_word" else value)

    def read(self, memory: Memory, address: int, size: int) -> int:
        _check_size(size)
        memory.write(address, *self.message([Transfer(bytes(size))]))
        return size

    def write(self, memory: Memory, address: int, size: int) -> int:
        _check_size(size)
        self.message([Transfer(memory.read(address, size))])
        return size

    def ioctl(self, memory: Memory, request: int, argument: int) -> int:
        direction, size, magic, number = (
            request >> 30 & 3,
            request >> 16 & 0x3FFF,
            request >> 8 & 0xFF,
            request & 0xFF,
        )
        name, layout = _SETTINGS.get(number, ("", ""))
        if (magic, number, direction) == (_MAGIC, 0, _WRITE):
            return self._from_structs(memory, argument, size)
        if magic != _MAGIC or not name or size != struct.calcsize(layout) or direction not in (_READ, _WRITE):
            raise failure(errno.ENOTTY)
        if direction == _READ:
            memory.write(argument, struct.pack(layout, getattr(self, name)))
        else:
            self.configure(name, *fetch(memory, argument, layout))
        return 0

    def _from_structs(self, memory: Memory, array: int, size: int) -> int:
        if size % struct.calcsize(_TRANSFER):
            raise failure(errno.EINVAL)
        fields = list(struct.iter_unpack(_TRANSFER, memory.read(array, size)))
        for side in (0, 1):
            _check_size(sum(one[2] for one in fields if one[side]))
        if any(length and not (tx or rx) for tx, rx, length, *_ in fields):
            raise failure(errno.EINVAL)
        transfers = [
            Transfer(memory.read(tx, length) if tx else bytes(length), speed, bits, delay, bool(cs_change))
            for tx, _, length, speed, delay, bits, cs_change in fields
        ]
        for (_, rx, *_), data in zip(fields, self.message(transfers), strict=True):
            if rx:
                memory.write(rx, data)
        return sum(len(transfer.data) for transfer in transfers)

    def message(self, transfers: Sequence[Transfer]) -> list[bytes]:
        """The chip select is active throughout, except where `cs_change` says otherwise."""
        for transfer in transfers:
            bits = transfer.bits_per_word or self.bits_per_word
            if bits > 32 or len(transfer.data) % _word_size(bits):
                raise failure(errno.EINVAL)
        answers = []
        for place, transfer in enumerate(transfers, 1):
            self._select(True)
            answers.append(self._clock(transfer))
            if transfer.cs_change != (place == len(transfers)):
                self._select(False)
        return answers

    def _select(self, active: bool) -> None:
        rises = active != self._selected and active == bool(self.mode & CS_HIGH)
        self._selected = active
        if rises and not self.mode & NO_CS:
            self._chain.transfer([], latch=True)
            self._chain.advance(ns=LIMITS_NS["t-lah"])

    def _clock(self, transfer: Transfer) -> bytes:
        bits, period_ns = (
            transfer.bits_per_word or self.bits_per_word,
            1e9 / (transfer.speed_hz or self.speed_hz),
        )
        size, data = _word_size(bits), transfer.data
        if data:
            judge_settings(self._found, self._chain.now, self.mode, period_ns)
        words = [
            int.from_bytes(data[n : n + size], sys.byteorder) % (1 << bits) for n in range(0, len(data), size)
        ]
        seen = self._chain.transfer([self._on_wire(word, bits) for word in words], bits=bits, latch=False)
        self._chain.advance(ns=period_ns * bits * len(words), us=transfer.delay_us)
        return b"".join(self._on_wire(word, bits).to_bytes(size, sys.byteorder) for word in seen)

    def _on_wire(self, word: int, bits: int) -> int:
        return int(f"{word:0{bits}b}"[::-1], 2) if self.mode & LSB_FIRST else word


def judge_settings(found: Findings, time_ns: int, mode: int, period_ns: float) -> None:
    """For a controller that hands over whole words, so that the checker sees no edges."""
    at = time_ns, None
    if period_ns < LIMITS_NS["t-ck"]:
        message = f"CLK's period is {duration(period_ns)}; the least is 800 ns (1.25 MHz)"
        found.add("t-ck", at, f"{message}, so the chip may misread the frame")
    judge_mode(found, time_ns, mode)


def judge_mode(found: Findings, time_ns: int, mode: int) -> None:
    mistakes = []
    if (clocking := mode & (CPOL | CPHA)) in (CPOL, CPHA):
        mistakes.append(f"SPI mode {clocking} moves SERIN as CLK rises; use mode 0 or 3")
    if mode & LSB_FIRST:
        mistakes.append("words are sent LSB first; the chip takes the MSB first, so it sees them reversed")
    if mode & CS_HIGH and not mode & NO_CS:
        mistakes.append("the chip select is active high, so each word is latched a frame late")
    for message in mistakes:
        found.add("spi-mode", (time_ns, None), message, kind=message)


def _word_size(bits: int) -> int:
    return 1 if bits <= 8 else 2 if bits <= 16 else 4


def _check_size(size: int) -> None:
    if size > BUFFER_SIZE:
        raise failure(errno.EMSGSIZE)
