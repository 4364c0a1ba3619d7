"""A stand-in for `spidev.SpiDev` of version 3.8, which is written in C and so cannot be redirected."""

import errno
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, Self

from ..nodes import spi
from ..nodes.files import OpenFile, failure, no_such_device
from ..nodes.spi import BUFFER_SIZE, SpiDevice, Transfer


def _flag(name: str, bit: int) -> Any:
    def change(self: "SpiDev", value: bool) -> None:
        if not isinstance(value, bool):
            raise TypeError(f"The {name} attribute must be boolean")
        self._configure("mode", self._settings["mode"] & ~bit | bit * value)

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
    cshigh = _flag("cshigh", spi.CS_HIGH)
    lsbfirst = _flag("lsbfirst", spi.LSB_FIRST)
    threewire = _flag("3wire", spi.THREE_WIRE)
    loop = _flag("loop", spi.LOOP)
    no_cs = _flag("no_cs", spi.NO_CS)
    read0 = False

    def __init__(self, bus: int = -1, client: int = -1) -> None:
        self._device: SpiDevice | None = None
        self._settings: dict[str, int] = {}
        self.close()
        if bus >= 0:
            self.open(bus, client)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self, bus: int, device: int) -> None:
        self.open_path(f"/dev/spidev{bus:d}.{device:d}")

    def open_path(self, path: str | bytes | os.PathLike[str]) -> None:
        file = self._open_file(os.fsdecode(path))
        if not isinstance(file, SpiDevice):
            raise failure(errno.ENOTTY)
        self._device = file
        self._settings = {name: getattr(file, name) for name in self._settings}

    def close(self) -> None:
        if self._device:
            self._device.close()
        self._device, self._settings = None, {"mode": 0, "bits_per_word": 0, "speed_hz": 0}

    def fileno(self) -> int:
        """Always -1: there is no descriptor. A driver that needs one runs under `ledtwin exec`."""
        return -1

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
        return list(self._send(Transfer(bytes(min(max(length, 1), BUFFER_SIZE)))))

    def writebytes(self, values: Sequence[int], /) -> None:
        self._send(Transfer(_bytes(values)))

    def writebytes2(self, values: Any, /) -> None:
        data = None
        with suppress(TypeError):
            data = memoryview(values).tobytes()
        self._in_blocks(Transfer(_bytes(values, None) if data is None else data))

    def xfer2(
        self, values: Sequence[int], speed_hz: int = 0, delay_usecs: int = 0, bits_per_word: int = 0, /
    ) -> Any:
        """A list is overwritten with the answer and returned, as by the real one. A tuple gives a tuple."""
        answer = self._send(self._transfer(_bytes(values), speed_hz, delay_usecs, bits_per_word))
        if type(values) is list:
            values[:] = answer
            return values
        return tuple(answer) if isinstance(values, tuple) else list(answer)

    # In spite of its documentation, the real `xfer` also holds the chip select.
    xfer = xfer2

    def xfer3(
        self, values: Sequence[int], speed_hz: int = 0, delay_usecs: int = 0, bits_per_word: int = 0, /
    ) -> tuple[int, ...]:
        return tuple(
            self._in_blocks(self._transfer(_bytes(values, None), speed_hz, delay_usecs, bits_per_word))
        )

    def _open_file(self, path: str) -> OpenFile:
        """A subclass finds the twin's device."""
        raise no_such_device(path)

    def _transfer(self, data: bytes, speed_hz: int, delay_usecs: int, bits_per_word: int) -> Transfer:
        speed_hz, bits_per_word = _integer("speed_hz", speed_hz), _integer("bits_per_word", bits_per_word)
        return Transfer(data, speed_hz or self.max_speed_hz, bits_per_word or self.bits_per_word, delay_usecs)

    def _in_blocks(self, transfer: Transfer) -> bytes:
        blocks = (transfer.data[n : n + BUFFER_SIZE] for n in range(0, len(transfer.data), BUFFER_SIZE))
        return b"".join(self._send(transfer._replace(data=block)) for block in blocks)

    def _send(self, transfer: Transfer) -> bytes:
        return self._opened().message([transfer])[0]

    def _configure(self, name: str, value: int) -> None:
        self._opened().configure(name, value)
        self._settings[name] = value

    def _opened(self) -> SpiDevice:
        if self._device is None:
            raise failure(errno.EBADF)
        return self._device
