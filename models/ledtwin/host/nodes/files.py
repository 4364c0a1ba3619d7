"""What a device node looks like from the kernel's side: system calls on a process's memory."""

import ctypes
import errno
import os
import struct
from typing import Any, Protocol


def failure(number: int) -> OSError:
    return OSError(number, os.strerror(number))


def no_such_device(path: str) -> OSError:
    return FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)


class Memory(Protocol):
    def read(self, address: int, size: int) -> bytes: ...

    def write(self, address: int, data: bytes) -> None: ...


class OwnMemory:
    """Of this process, for the Python stand-ins."""

    def read(self, address: int, size: int) -> bytes:
        return ctypes.string_at(address, size)

    def write(self, address: int, data: bytes) -> None:
        ctypes.memmove(address, data, len(data))


def fetch(memory: Memory, address: int, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, memory.read(address, struct.calcsize(layout)))


class OpenFile(Protocol):
    """Each call returns what the system call does, or raises `OSError`."""

    def read(self, memory: Memory, address: int, size: int) -> int: ...

    def write(self, memory: Memory, address: int, size: int) -> int: ...

    def ioctl(self, memory: Memory, request: int, argument: int) -> int: ...

    def close(self) -> None: ...
