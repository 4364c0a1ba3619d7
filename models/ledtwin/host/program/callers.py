"""A process at the other end of the bridge, while it makes one system call."""

import errno
import os
import socket
import struct
from collections.abc import Callable
from enum import IntEnum

from ..nodes.files import Handle, failure


class Order(IntEnum):
    """As in preload/bridge.c."""

    DONE, PEEK, POKE, TAKE_DESCRIPTOR = range(4)


class RemoteCaller:
    """It waits on the socket `call`, and obeys orders. `connect` gives it its end of a new file."""

    can_wait = True

    def __init__(self, call: socket.socket, connect: Callable[[Handle], socket.socket]) -> None:
        self._call, self._connect = call, connect

    def read(self, address: int, size: int) -> bytes:
        if not size:
            return b""
        self._order(Order.PEEK, address, size)
        return self._answer(size)

    def write(self, address: int, data: bytes) -> None:
        if data:
            self._order(Order.POKE, address, len(data))
            self._call.send(data)
            self._answer(0)

    def new_descriptor(self, handle: Handle) -> int:
        with self._connect(handle) as theirs:
            self._order(Order.TAKE_DESCRIPTOR, handle.flags & os.O_CLOEXEC)
            socket.send_fds(self._call, [b"\0"], [theirs.fileno()])
            answer = self._call.recv(struct.calcsize("=i"))
        descriptor: int = struct.unpack("=i", answer)[0] if answer else -1
        if descriptor < 0:
            raise failure(errno.EMFILE)
        return descriptor

    def finish(self, result: int) -> None:
        self._order(Order.DONE, result)

    def _order(self, order: Order, first: int, second: int = 0) -> None:
        self._call.send(struct.pack("=qQQ", order, first % 2**64, second))

    def _answer(self, size: int) -> bytes:
        answer = self._call.recv(size + 1)
        if answer[:1] != b"\1":
            raise failure(errno.EFAULT)
        return answer[1:]


class PastCaller:
    """The maker of a write that went past the library. The bytes arrived whole, and no one waits."""

    ADDRESS = 1
    can_wait = True

    def __init__(self, data: bytes) -> None:
        self._data = data

    def read(self, address: int, size: int) -> bytes:
        return self._data[:size]

    def write(self, address: int, data: bytes) -> None:
        raise failure(errno.EFAULT)

    def new_descriptor(self, handle: Handle) -> int:
        raise failure(errno.EFAULT)
