# amaranth: UnusedElaboratable=no
"""`ledtwin fpga`: build a bitstream that makes an iCEBreaker act as a chip."""

import argparse
import shlex
import sys
from pathlib import Path

from ledtwin.chips import chip_name
from ledtwin_rtl import CHIPS

from ..hardware.bitstream import build_bitstream
from ..hardware.icebreaker import ChipOnBoard, default_clock_hz
from ..yowasp import ToolError

__all__ = ["add_arguments", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chip", metavar="CHIP", help=f"one of {', '.join(CHIPS)}")
    parser.add_argument(
        "--out", metavar="DIR", type=Path, default=Path("build"), help="writes DIR/fpga/CHIP (default: build)"
    )


def run(args: argparse.Namespace) -> int:
    chip = chip_name(args.chip)
    folder = args.out / "fpga" / chip
    clock_hz = default_clock_hz(chip)
    design = ChipOnBoard(chip, clock_hz=clock_hz)
    try:
        highest_hz = build_bitstream(design, chip, folder, clock_hz=clock_hz)
    except ToolError as error:
        print(f"ledtwin: {chip}: {error}", file=sys.stderr)
        return 1
    print(f"The {chip.upper()} on an iCEBreaker. The pins are 3.3 V: a 5 V signal damages the FPGA.")
    for signal, place, remark in design.pin_out():
        print(f"  {signal:19}{place:15}{remark}")
    print(f"The clock is {clock_hz / 1e6:g} MHz, and the design reaches {highest_hz / 1e6:.1f} MHz.")
    print(f"Load it with: iceprog {shlex.quote(str(folder / f'{chip}.bin'))}")
    return 0
