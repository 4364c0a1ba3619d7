"""The Python end of `preload.c`: answers the system calls that other processes make on the device node."""

import errno
import os
import selectors
import socket
import struct
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..nodes.files import OpenFile, failure

_READ, _WRITE, _IOCTL = range(3)
_DONE, _PEEK, _POKE = range(3)
_LONGEST_PACKET = 1 << 16


class _CallerMemory:
    def __init__(self, call: socket.socket) -> None:
        self._call = call

    def read(self, address: int, size: int) -> bytes:
        return self._ask(_PEEK, address, size, None) if size else b""

    def write(self, address: int, data: bytes) -> None:
        if data:
            self._ask(_POKE, address, len(data), data)

    def _ask(self, order: int, address: int, size: int, data: bytes | None) -> bytes:
        self._call.send(struct.pack("=qQQ", order, address, size))
        if data:
            self._call.send(data)
        answer = self._call.recv(size + 1)
        if answer[:1] != b"\1":
            raise failure(errno.EFAULT)
        return answer[1:]


class _Bytes:
    """The memory of a write that arrived whole."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def read(self, address: int, size: int) -> bytes:
        return self._data[:size]

    def write(self, address: int, data: bytes) -> None:
        raise failure(errno.EFAULT)


class Bridge:
    """Between calls, the time that passes on the wall is given to `sleep`."""

    def __init__(self, path: Path, open_file: Callable[[], OpenFile], sleep: Callable[[float], None]) -> None:
        self._open_file, self._sleep = open_file, sleep
        self._listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._listener.bind(os.fspath(path))
        self._listener.listen(socket.SOMAXCONN)
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._files: dict[socket.socket, tuple[OpenFile, int]] = {}
        self._synchronised = time.monotonic()
        self.opened = False

    def serve(self, timeout_s: float) -> bool:
        """Answer what is waiting, and say whether anything was."""
        ready = self._selector.select(timeout_s)
        self._sleep(time.monotonic() - self._synchronised)
        self._synchronised = time.monotonic()
        for key, _ in ready:
            if key.fileobj is self._listener:
                connection = self._listener.accept()[0]
                # A read that bypasses the library then finds the end of a file, and does not hang.
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_WR)
                self._selector.register(connection, selectors.EVENT_READ, connection)
            else:
                self._receive(key.data)
        return bool(ready)

    def close(self) -> None:
        for key in list(self._selector.get_map().values()):
            (key.data or self._listener).close()
        self._selector.close()

    def _receive(self, connection: socket.socket) -> None:
        data, descriptors, _, _ = socket.recv_fds(connection, _LONGEST_PACKET, 1)
        if not data:
            self._selector.unregister(connection)
            connection.close()
            if connection in self._files:
                self._files.pop(connection)[0].close()
        elif connection not in self._files:
            self._files[connection], self.opened = (self._open_file(), data[0]), True
        elif descriptors:
            with socket.socket(fileno=descriptors[0]) as call, suppress(OSError):
                result = _answer(*self._files[connection], _CallerMemory(call), *struct.unpack("=3Q", data))
                call.send(struct.pack("=qqQ", _DONE, result, 0))
        else:
            # The C library's own streams write past the preloaded `write`, and cannot be told of an error.
            with suppress(OSError):
                self._files[connection][0].write(_Bytes(data), 0, len(data))


def _answer(
    file: OpenFile, access: int, memory: _CallerMemory, operation: int, first: int, second: int
) -> int:
    if (operation, access) in ((_READ, os.O_WRONLY), (_WRITE, os.O_RDONLY)):
        return -errno.EBADF
    try:
        return (file.read, file.write, file.ioctl)[operation](memory, first, second)
    except OSError as error:
        return -(error.errno or errno.EIO)
