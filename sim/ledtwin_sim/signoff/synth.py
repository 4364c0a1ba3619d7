"""Synthesises the exported Verilog for iCE40. A latch or a combinational loop fails the run."""

import json
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from ledtwin_rtl import CHIPS

from ..results import table
from ..simulators import cores
from ..verilog import export
from ._command import run_command
from .yosys import ToolError, prepare, yosys

__all__ = ["Area", "main", "synthesise"]

# Both checks come before mapping, which would hide a latch or a loop inside LUTs, and before
# optimisation, which could remove one that a simulator still runs.
_SCRIPT = """\
read_verilog {top}.v
hierarchy -check -top {top}
design -save source

proc -norom
flatten
select -set latches t:$dlatch t:$adlatch t:$dlatchsr t:$sr
select -assert-none @latches
techmap
check -assert

design -load source
synth_ice40 -top {top} -json {top}.json
check -assert
tee -q -o cells.json stat -json
"""


class Area(NamedTuple):
    luts: int
    flip_flops: int
    carries: int


def synthesise(verilog: str, top: str, folder: Path) -> Area:
    """Leave the netlist and the log in `folder`. Raises `ToolError` for a latch or a loop."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{top}.v").write_text(verilog)
    yosys(_SCRIPT.format(top=top), folder, "synth")
    cells: dict[str, int] = json.loads((folder / "cells.json").read_text())["design"]["num_cells_by_type"]
    flip_flops = sum(count for cell, count in cells.items() if cell.startswith("SB_DFF"))
    return Area(cells.get("SB_LUT4", 0), flip_flops, cells.get("SB_CARRY", 0))


def _run(chips: list[str], out: Path) -> bool:
    prepare()

    def row(chip: str) -> tuple[object, ...]:
        print(f"{chip}: synthesising", file=sys.stderr)
        clock = f"{CHIPS[chip].DEFAULT_CLOCK_HZ / 1e6:g} MHz"
        try:
            return chip, clock, *synthesise(export(chip), chip, out / chip), "pass"
        except ToolError as error:
            print(f"{chip}: {error}", file=sys.stderr)
            return chip, clock, "-", "-", "-", "FAIL"

    with ThreadPoolExecutor(cores()) as pool:
        rows = list(pool.map(row, chips))
    print(table([("chip", "clock", "LUTs", "flip-flops", "carries", "result"), *rows]))
    return all(row[-1] == "pass" for row in rows)


def main(argv: Sequence[str] | None = None) -> int:
    return run_command("synth", "Synthesise each chip for iCE40, with no latch or loop.", argv, _run)


if __name__ == "__main__":
    sys.exit(main())
