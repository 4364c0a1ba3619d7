"""Points smbus2, spidev and `time.sleep` at the installed twins, so that a driver needs no change."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from types import ModuleType
from typing import NamedTuple
from unittest.mock import patch

import smbus2

from ..nodes.files import OpenFile, no_such_device
from .smbus import open_on
from .spidev import SpiDev as StandIn


class Installed(NamedTuple):
    path: str | None
    open: Callable[[], OpenFile]
    sleep: Callable[[float], None]
    thread: int


_installed: list[Installed] = []
_real_sleep = time.sleep


def _open(path: str) -> OpenFile:
    """Any other device does not exist, so a test never reaches real hardware."""
    for twin in reversed(_installed):
        if twin.path == path:
            return twin.open()
    raise no_such_device(path)


def _sleep(seconds: float, /) -> None:
    """Other threads, such as the test runner's, sleep for real."""
    own = [twin for twin in _installed if twin.thread == threading.get_ident()]
    for twin in own:
        twin.sleep(seconds)
    if not own:
        _real_sleep(seconds)


class SpiDev(StandIn):
    def _open_file(self, path: str) -> OpenFile:
        return _open(path)


@contextmanager
def installed(twin: Installed) -> Iterator[None]:
    with ExitStack() as undo:
        undo.enter_context(patch.object(smbus2.SMBus, "open", lambda bus, which: open_on(bus, which, _open)))
        with suppress(ImportError):
            import_module("spidev")
        if "spidev" not in sys.modules:
            sys.modules["spidev"] = ModuleType("spidev")
            vars(sys.modules["spidev"])["SpiDev"] = SpiDev
            undo.callback(sys.modules.pop, "spidev")
        # `from time import sleep` has copied the name into other modules.
        for name, real, ours in (
            ("sleep", _real_sleep, _sleep),
            ("SpiDev", sys.modules["spidev"].SpiDev, SpiDev),
        ):
            for module in list(sys.modules.values()):
                if type(module) is ModuleType and vars(module).get(name) is real:
                    undo.enter_context(patch.object(module, name, ours))
        _installed.append(twin)
        undo.callback(_installed.remove, twin)
        yield
