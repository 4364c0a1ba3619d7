"""Runs a Linux program with a device node answered by a twin."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from ...errors import LedtwinError
from ..twin import Twin
from . import programs
from .bridge import Bridge

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_POLL_S = 0.02


def execute(twin: Twin, command: Sequence[str]) -> tuple[int, bool]:
    """The program's exit status as a shell gives it, and whether it opened the device."""
    if not sys.platform.startswith("linux"):
        raise LedtwinError("exec works only on Linux; elsewhere, use the Python stand-ins")
    device = twin.node_path
    if device is None:
        raise LedtwinError(f"the {twin.chip.NAME} has no bus, so there is no device node to answer")
    if os.path.lexists(device):
        raise LedtwinError(
            f"{device} really exists, and must not be reached by accident; choose another --bus"
        )
    programs.vet(command[0])
    # A socket's path is short, and LD_PRELOAD splits at spaces and colons.
    parent = tempfile.gettempdir()
    parent = parent if re.fullmatch(r"[\w/.-]{1,70}", parent, re.ASCII) else "/tmp"
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="ledtwin-", dir=parent)))
        (folder / "preload.so").symlink_to(programs.library(folder))
        bridge = cleanup.enter_context(closing(Bridge(folder / "socket", twin.open_node, twin.sleep)))
        environment = {
            **os.environ,
            "LD_PRELOAD": f"{os.environ.get('LD_PRELOAD', '')} {folder / 'preload.so'}".strip(),
            "LEDTWIN_SOCKET": str(folder / "socket"),
            "LEDTWIN_DEVICE": device,
            # AddressSanitizer otherwise insists on being the first library.
            "ASAN_OPTIONS": f"verify_asan_link_order=0:{os.environ.get('ASAN_OPTIONS', '')}",
        }
        with _family(command, environment) as child:
            while child.poll() is None:
                bridge.serve(_POLL_S)
        while bridge.serve(0):
            pass
    return child.returncode if child.returncode >= 0 else 128 - child.returncode, bridge.opened


@contextmanager
def _family(command: Sequence[str], environment: dict[str, str]) -> Iterator[subprocess.Popen[bytes]]:
    """Start the program, and at the end kill whatever it left running."""
    prctl = ctypes.CDLL(None).prctl
    # Orphans then become our children, wherever they hide.
    prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    earlier = _children()
    child = subprocess.Popen(
        command,
        env=environment,
        close_fds=False,
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0),
    )
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
    handlers = {n: signal.signal(n, lambda number, _: child.send_signal(number)) for n in numbers}
    try:
        yield child
    finally:
        while left := _children() - earlier:
            for pid in left:
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)
        prctl(_PR_SET_CHILD_SUBREAPER, 0, 0, 0, 0)
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _children() -> set[int]:
    found = set()
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError, IndexError):
            if int(status.read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                found.add(int(status.parent.name))
    return found
