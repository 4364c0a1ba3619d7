"""A stand-in for `spidev.SpiDev` of version 3.8, which is written in C and so cannot be redirected."""

import ctypes
import errno
import fcntl
import os
import struct
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, Self

from ..nodes import spi
from ..nodes.files import FROM_KERNEL, TO_KERNEL, failure
from ..nodes.spi import BUFFER_SIZE, Transfer
from . import descriptors

_CLOSED = {"mode": 0, "bits_per_word": 0, "speed_hz": 0}


def _flag(name: str, bit: int) -> Any:
    def change(self: "SpiDev", value: bool) -> None:
        if not isinstance(value, bool):
            raise TypeError(f"The {name} attribute must be boolean")
        mode = self._settings["mode"]
        self._configure("mode", mode | bit if value else mode & ~bit)

    return property(lambda self: bool(self._settings["mode"] & bit), change)


def _integer(name: str, value: object) -> int:
    if not isinstance(value, int):
        raise TypeError(f"The {name} attribute must be an integer")
    return value


def _bytes(values: Iterable[int], most: int | None = BUFFER_SIZE) -> bytes:
    """As the real one does, this keeps the low eight bits of each value without a word."""
    items = list(values)
    if not items:
        raise TypeError("Empty argument list.")
    if most and len(items) > most:
        raise OverflowError(f"Argument list size exceeds {most} bytes.")
    if not all(isinstance(item, int) for item in items):
        raise TypeError("Non-Int/Long value in arguments")
    return bytes(item & 0xFF for item in items)


class SpiDev:
    """As with the real one, setting an attribute that it does not have raises."""

    __slots__ = ("_descriptor", "_settings", "read0")
    _descriptor: int
    _settings: dict[str, int]
    read0: bool

    cshigh = _flag("cshigh", spi.CS_HIGH)
    lsbfirst = _flag("lsbfirst", spi.LSB_FIRST)
    threewire = _flag("3wire", spi.THREE_WIRE)
    loop = _flag("loop", spi.LOOP)
    no_cs = _flag("no_cs", spi.NO_CS)

    def __new__(cls, *_: Any, **__: Any) -> Self:
        """A subclass need not call `__init__`."""
        self = super().__new__(cls)
        self._descriptor, self._settings, self.read0 = -1, dict(_CLOSED), False
        return self

    def __init__(self, bus: int = -1, client: int = -1) -> None:
        if bus >= 0:
            self.open(bus, client)

    def __del__(self) -> None:
        SpiDev.close(self)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self, bus: int, device: int) -> None:
        self.open_path(f"/dev/spidev{bus:d}.{device:d}")

    def open_path(self, path: str | bytes | os.PathLike[str]) -> None:
        SpiDev.close(self)
        self._descriptor = self._open_descriptor(os.fsdecode(path))
        for name in self._settings:
            layout = spi.SETTINGS[name][1]
            answer = self._ioctl(spi.setting_request(FROM_KERNEL, name), struct.pack(layout, 0))
            self._settings[name] = struct.unpack(layout, answer)[0]

    def close(self) -> None:
        descriptor, self._descriptor, self._settings = self._descriptor, -1, dict(_CLOSED)
        if descriptor >= 0:
            os.close(descriptor)

    def fileno(self) -> int:
        return self._descriptor

    @property
    def mode(self) -> int:
        return self._settings["mode"] & 3

    @mode.setter
    def mode(self, value: int) -> None:
        if _integer("mode", value) & 0xFF > 3:
            raise TypeError("The mode attribute must be an integer between 0 and 3.")
        self._configure("mode", self._settings["mode"] & ~3 | value & 3)

    @property
    def bits_per_word(self) -> int:
        return self._settings["bits_per_word"]

    @bits_per_word.setter
    def bits_per_word(self, value: int) -> None:
        if not 8 <= _integer("bits_per_word", value) & 0xFF <= 32:
            raise TypeError("invalid bits_per_word (8 to 32)")
        self._configure("bits_per_word", value & 0xFF)

    @property
    def max_speed_hz(self) -> int:
        return self._settings["speed_hz"]

    @max_speed_hz.setter
    def max_speed_hz(self, value: int) -> None:
        self._configure("speed_hz", _integer("max_speed_hz", value) & 0xFFFFFFFF)

    def readbytes(self, length: int, /) -> list[int]:
        return list(descriptors.read(os.read, self._descriptor, min(max(length, 1), BUFFER_SIZE)))

    def writebytes(self, values: Sequence[int], /) -> None:
        descriptors.write(os.write, self._descriptor, _bytes(values))

    def writebytes2(self, values: Any, /) -> None:
        data = None
        with suppress(TypeError):
            data = memoryview(values).tobytes()
        for block in _blocks(_bytes(values, None) if data is None else data):
            descriptors.write(os.write, self._descriptor, block)

    def xfer2(
        self, values: Sequence[int], speed_hz: int = 0, delay_usecs: int = 0, bits_per_word: int = 0, /
    ) -> Any:
        """A list is overwritten with the answer and returned, as by the real one. A tuple gives a tuple."""
        answer = self._exchange(_bytes(values), speed_hz, delay_usecs, bits_per_word)
        if type(values) is list:
            values[:] = answer
            return values
        return tuple(answer) if isinstance(values, tuple) else list(answer)

    # In spite of its documentation, the real `xfer` also holds the chip select.
    xfer = xfer2

    def xfer3(
        self, values: Sequence[int], speed_hz: int = 0, delay_usecs: int = 0, bits_per_word: int = 0, /
    ) -> tuple[int, ...]:
        blocks = _blocks(_bytes(values, None))
        return tuple(
            b"".join(self._exchange(block, speed_hz, delay_usecs, bits_per_word) for block in blocks)
        )

    def _open_descriptor(self, path: str) -> int:
        return os.open(path, os.O_RDWR)

    def _exchange(self, data: bytes, speed_hz: int, delay_usecs: int, bits_per_word: int) -> bytes:
        buffer = ctypes.create_string_buffer(data, len(data))
        transfer = Transfer(
            tx_buffer=ctypes.addressof(buffer),
            rx_buffer=ctypes.addressof(buffer),
            length=len(data),
            speed_hz=_integer("speed_hz", speed_hz) % 2**32 or self._settings["speed_hz"],
            delay_us=_integer("delay_usecs", delay_usecs) % 2**16,
            bits_per_word=_integer("bits_per_word", bits_per_word) % 2**8 or self._settings["bits_per_word"],
        )
        self._ioctl(spi.message_request(1), struct.pack(spi.TRANSFER_LAYOUT, *transfer))
        return buffer.raw

    def _configure(self, name: str, value: int) -> None:
        self._ioctl(spi.setting_request(TO_KERNEL, name), struct.pack(spi.SETTINGS[name][1], value))
        self._settings[name] = value

    def _ioctl(self, request: int, argument: bytes) -> bytes:
        if self._descriptor < 0:
            raise failure(errno.EBADF)
        return bytes(descriptors.ioctl(fcntl.ioctl, self._descriptor, request, argument))


def _blocks(data: bytes) -> list[bytes]:
    return [data[start : start + BUFFER_SIZE] for start in range(0, len(data), BUFFER_SIZE)]
