"""`smbus2.SMBus` on the twin. It is the real class: only its `open` and its `ioctl` lead elsewhere."""

import ctypes
import fcntl
import os
from collections.abc import Callable
from typing import Any

import smbus2

from ..nodes.files import OpenFile, OwnMemory
from ..nodes.i2c import FUNCTIONALITY


class _Descriptor(int):
    """A real descriptor, for `SMBus.close` to close, that carries the twin's file."""

    file: OpenFile


def _ioctl(descriptor: Any, request: int, argument: Any = 0) -> Any:
    if not isinstance(descriptor, _Descriptor):
        return fcntl.ioctl(descriptor, request, argument)
    value = argument if isinstance(argument, int) else ctypes.addressof(argument)
    return descriptor.file.ioctl(OwnMemory(), request, value)


def open_on(bus: smbus2.SMBus, which: int | str, opener: Callable[[str], OpenFile]) -> None:
    """What `SMBus.open` does, with `opener` in place of the file system."""
    if not isinstance(which, int | str):
        raise TypeError(f"Unexpected type(bus)={type(which)}")
    file = opener(which if isinstance(which, str) else f"/dev/i2c-{which}")
    vars(smbus2.smbus2)["ioctl"] = _ioctl
    bus.fd = descriptor = _Descriptor(os.open(os.devnull, os.O_RDWR))
    descriptor.file = file
    bus.funcs = FUNCTIONALITY  # type: ignore[assignment]
