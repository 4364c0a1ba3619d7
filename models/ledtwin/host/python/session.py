"""Which twins are installed in this process, and which of its descriptors are theirs."""

import errno
import mmap
import os
import posix
import select
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..assembly import Assembly
from ..nodes.files import Handle, failure
from ..nodes.kernel import Kernel

LOCK = threading.RLock()
"""Held for each system call, as Linux holds a bus for each transfer, and whenever time passes."""

FORK_ADVICE = (
    "a forked child used the twin, of which it has only a copy. Use a thread, or run the program under "
    "`ledtwin exec`"
)


class Opened(NamedTuple):
    handle: Handle
    kernel: Kernel
    pipe: int
    """A descriptor is the reading end of a pipe. This end tells when the last copy of it is closed."""
    follows: bool
    """Whether it moves on to the twins of each later test."""


class _Home(NamedTuple):
    process: int
    forked_call: mmap.mmap
    """A flag in memory that the children share."""


class Session:
    def __init__(self) -> None:
        self.early = Kernel()
        """Has what is opened while no twin is installed: at import, or by a fixture of a wider scope."""
        self.current: Kernel | None = None
        """Has the installed twins."""
        self.users: set[int] = set()
        """The threads that have used a node since the twins were installed."""
        self.left_pwm_exported = False
        self._opened: dict[tuple[int, int], Opened] = {}
        self._followers: set[Kernel] = set()
        self._homes: WeakKeyDictionary[Assembly, _Home] = WeakKeyDictionary()

    @property
    def kernel(self) -> Kernel:
        return self.current or self.early

    def used_by_fork(self, assembly: Assembly) -> bool:
        return assembly in self._homes and bool(self._homes[assembly].forked_call[0])

    @contextmanager
    def plugged(self, assembly: Assembly, path: str | None) -> Iterator[None]:
        """After the outermost block, open files keep their twin, until `unplug` or the next block."""
        with LOCK:
            self._home(assembly)
            outer = self.current
            if not outer:
                self.users.clear()
                self.unplug()
            kernel = self.current = outer or Kernel()
            before = kernel.wiring.buses
            for one in (kernel, self.early):
                one.plug(before | {assembly: path})
            kernel.pwm.copy_from(self.early.pwm)
        try:
            yield
        finally:
            with LOCK:
                self.current = outer
                self.left_pwm_exported |= bool(kernel.pwm.exported)
                if outer:
                    for one in (kernel, self.early):
                        one.plug(before)

    def unplug(self) -> None:
        """So that no traffic goes, unheard, to the twin of a test that is over."""
        with LOCK:
            self._forget_closed()
            if not self.current:
                for kernel in (self.early, *self._followers):
                    kernel.plug({})

    def open(self, path: str, flags: int, kernel: Kernel | None = None) -> int:
        """A file on a `kernel` that is not the current one stays with its twin."""
        follows = kernel in (None, self.current)
        kernel = kernel or self.kernel
        with self._call(kernel):
            return self.new_descriptor(kernel.open(path, flags), kernel, follows=follows)

    def new_descriptor(self, handle: Handle, kernel: Kernel, *, follows: bool) -> int:
        """Whatever goes past our `read` and `write` gets an error from it, and is not lost without a word."""
        descriptor, pipe = os.pipe()
        os.set_blocking(descriptor, False)
        self._opened[_identity(descriptor)] = Opened(handle, kernel, pipe, follows)
        return descriptor

    def find(self, descriptor: object) -> Opened | None:
        if not self._opened or not isinstance(descriptor, int):
            return None
        try:
            return self._opened.get(_identity(descriptor))
        except (OSError, OverflowError):
            return None

    @contextmanager
    def using(self, opened: Opened) -> Iterator[Handle]:
        """For the length of one system call."""
        leader = (self.current if opened.follows else None) or opened.kernel
        with self._call(leader):
            if opened.kernel.wiring.buses != leader.wiring.buses:
                opened.kernel.plug(leader.wiring.buses)
            yield opened.handle

    @contextmanager
    def _call(self, kernel: Kernel) -> Iterator[None]:
        for home in map(self._home, kernel.wiring.buses):
            if home.process != os.getpid():
                home.forked_call[0] = 1
                raise failure(errno.EPERM, FORK_ADVICE)
        with LOCK:
            self.users.add(threading.get_ident())
            self._forget_closed()
            yield

    def _home(self, assembly: Assembly) -> _Home:
        if assembly not in self._homes:
            self._homes[assembly] = _Home(os.getpid(), mmap.mmap(-1, 1))
        return self._homes[assembly]

    def _forget_closed(self) -> None:
        poll = select.poll()
        for opened in self._opened.values():
            poll.register(opened.pipe, select.POLLERR)
        closed = {pipe for pipe, _ in poll.poll(0)}
        for identity, opened in list(self._opened.items()):
            if opened.pipe in closed and identity in self._opened:
                del self._opened[identity]
                os.close(opened.pipe)
                opened.handle.file.close()
        self._followers = {opened.kernel for opened in self._opened.values() if opened.follows}


def _identity(descriptor: int) -> tuple[int, int]:
    """The same for every copy of a descriptor. `posix` has the functions of `os` that are never replaced."""
    status = posix.fstat(descriptor)
    return status.st_dev, status.st_ino


SESSION = Session()
