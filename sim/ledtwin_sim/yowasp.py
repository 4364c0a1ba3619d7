"""Finds and runs the WebAssembly builds of the FPGA tools, which pip installs."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from ledtwin.errors import LedtwinError


class ToolError(Exception):
    """A tool ran and rejected the design or the script. The message is its own, and names the log."""


def missing(what: str, extra: str) -> LedtwinError:
    """The error for something that comes with one of ledtwin's extras."""
    install = f"{sys.executable} -m pip install '.[{extra}]'"
    return LedtwinError(f"`{what}` is not installed. In ledtwin's folder, run: {install}")


def find(tool: str, extra: str) -> str:
    found = shutil.which(tool, path=_search_path())
    if found is None:
        raise missing(tool, extra)
    return found


def prepare(program: str) -> None:
    """Call this before parallel runs, which would each compile the tool on a new machine."""
    command = [program, "-V"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as tool:
        for line in tool.stdout or ():
            if line.startswith("Preparing to run"):
                print(line, end="", file=sys.stderr)


def run(program: str, arguments: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    """Paths in `arguments` must be relative: the WebAssembly sandbox has a /tmp of its own."""
    return subprocess.run(
        [program, *arguments],
        cwd=folder,
        env={**os.environ, "PATH": _search_path()},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )


def run_with_log(program: str, arguments: list[str], folder: Path, log: str) -> None:
    """Run Yosys or nextpnr, which share these options. Raises `ToolError` if it fails."""
    result = run(program, ["-q", "-l", log, *arguments], folder)
    if result.returncode:
        raise ToolError(f"{result.stdout.strip()}\nSee {folder / log}")


def _search_path() -> str:
    # A virtual environment's scripts are not on PATH unless it has been activated.
    return os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])
