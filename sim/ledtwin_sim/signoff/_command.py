"""What the sign-off commands share: their arguments, their exit status and their table."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from ledtwin.chips import chip_name
from ledtwin.errors import LedtwinError
from ledtwin_rtl import CHIPS

from .yosys import prepare

__all__ = ["print_table", "run_command"]


def run_command(
    name: str, job: str, argv: Sequence[str] | None, body: Callable[[list[str], Path], bool]
) -> int:
    """Call `body` with the chosen chips and the output folder. It returns whether they all passed."""
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}.{name}", description=job)
    parser.add_argument("chips", metavar="CHIP", nargs="*", help="default: all")
    parser.add_argument("--out", metavar="DIR", type=Path, default=Path("build"), help="default: build")
    args = parser.parse_args(argv)
    try:
        chips = list(dict.fromkeys(map(chip_name, args.chips)) or CHIPS)
        prepare()
        return 0 if body(chips, args.out / name) else 1
    except (LedtwinError, OSError) as error:
        print(f"ledtwin: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def print_table(rows: Sequence[Sequence[object]]) -> None:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(str(cell).ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
