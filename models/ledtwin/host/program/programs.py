"""Builds the preloaded library, and refuses a program that would not load it."""

import hashlib
import os
import platform
import shlex
import shutil
import stat
import struct
import subprocess
import sys
from pathlib import Path

from ...errors import LedtwinError
from ..cache import cache_folder
from ..header import LINK_VARIABLE

_SOURCES = Path(__file__).with_name("preload")
_PT_INTERP = 3
_MOST_INTERPRETERS = 4


def library(fallback: Path) -> Path:
    """Built at first use and cached. Without a cache to write to, it goes into `fallback`."""
    text = b"".join(path.read_bytes() for path in sorted(_SOURCES.glob("*.[ch]")))
    key = hashlib.sha256(text + repr((platform.machine(), platform.libc_ver())).encode())
    cache = cache_folder()
    built = cache / f"preload-{key.hexdigest()[:16]}.so"
    if built.is_file():
        return built
    compiler = shlex.split(os.environ.get("CC", "")) or ["cc"]
    if not shutil.which(compiler[0]):
        raise LedtwinError(
            f"a C compiler is needed once, and `{compiler[0]}` is not on PATH. "
            "Install it with: sudo apt-get install gcc"
        )
    fresh = fallback / "built.so"
    flags = ["-shared", "-fPIC", "-O2", "-fno-delete-null-pointer-checks", "-Wl,-Bsymbolic-functions", "-w"]
    done = subprocess.run(
        [*compiler, *flags, "-o", fresh, *sorted(_SOURCES.glob("*.c")), "-ldl"],
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode or not fresh.exists():
        raise LedtwinError(f"{compiler[0]} could not build {_SOURCES}:\n{done.stderr.strip()}")
    try:
        cache.mkdir(parents=True, exist_ok=True)
        Path(shutil.copy(fresh, built.with_suffix(f".{os.getpid()}"))).replace(built)
    except OSError:
        return fresh
    return built


def vet(program: str) -> None:
    """Raise unless the program, and the interpreter of a script, will load a preloaded library."""
    found = shutil.which(program)
    if found is None:
        raise LedtwinError(f"{program}: no such program, or not executable")
    path = Path(found)
    for _ in range(_MOST_INTERPRETERS):
        try:
            head = _head(path)
        except OSError as error:
            raise LedtwinError(f"{path}: {error.strerror}") from None
        if not head.startswith(b"#!"):
            break
        first_line = head[2:].partition(b"\n")[0]
        if first_line.endswith(b"\r"):
            raise LedtwinError(f"{path}: Linux cannot run a script with Windows line ends. Save it with LF")
        words = [os.fsdecode(word) for word in first_line.split()] or [""]
        behind_env = [word for word in words[1:] if not word.startswith("-") and "=" not in word]
        path = Path((behind_env and Path(words[0]).name == "env" and shutil.which(behind_env[0])) or words[0])
    reason = _objection(path, head)
    # ledtwin.h needs no library, and a build for the host is often static or has 32 bits.
    if reason and not (head.startswith(b"\x7fELF") and LINK_VARIABLE.encode() in path.read_bytes()):
        raise LedtwinError(f"{path} {reason}, so the twin cannot answer for its device")


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1 << 16)


def _objection(path: Path, head: bytes) -> str | None:
    if not head.startswith(b"\x7fELF") or len(head) < 64:
        return "is neither an ELF program nor a script that begins with #!"
    own = _head(Path(sys.executable))
    if own.startswith(b"\x7fELF") and (head[4:6], head[18:20]) != (own[4:6], own[18:20]):
        return "is built for another processor or word size"
    if path.stat().st_mode & (stat.S_ISUID | stat.S_ISGID):
        return "is set-user-ID or set-group-ID, which makes it ignore a preloaded library"
    offset, size, count = struct.unpack_from("=32xQ14xHH" if head[4] == 2 else "=28xI10xHH", head)
    kinds = (
        int.from_bytes(head[at : at + 4], sys.byteorder)
        for at in range(offset, offset + size * count, size or 1)
    )
    return None if _PT_INTERP in kinds else "is statically linked, and loads no preloaded library"
