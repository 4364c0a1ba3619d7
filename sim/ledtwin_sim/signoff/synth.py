"""`make synth`: each chip for iCE40. A latch, a combinational loop or a missed clock fails the run."""

import json
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from ledtwin_rtl import CHIPS

from .. import yowasp
from ..hardware import nextpnr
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
# The bare chips have more ports than the iCEBreaker's FPGA has pins, so they are placed on a larger one.
_DEVICE = ["--hx8k", "--package", "ct256"]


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
    yowasp.prepare(nextpnr.program())

    def row(chip: str) -> tuple[object, ...]:
        print(f"{chip}: synthesising", file=sys.stderr)
        clock_hz = CHIPS[chip].DEFAULT_CLOCK_HZ
        clock = f"{clock_hz / 1e6:g} MHz"
        try:
            area = synthesise(export(chip), chip, out / chip)
            highest_hz = nextpnr.place_and_route(chip, out / chip, _DEVICE, clock_hz=clock_hz)
        except ToolError as error:
            print(f"{chip}: {error}", file=sys.stderr)
            return chip, clock, "-", "-", "-", "-", "FAIL"
        result = "pass" if highest_hz >= clock_hz else "FAIL"
        return chip, clock, *area, f"{highest_hz / 1e6:.0f} MHz", result

    with ThreadPoolExecutor(cores()) as pool:
        rows = list(pool.map(row, chips))
    print(table([("chip", "clock", "LUTs", "flip-flops", "carries", "highest clock", "result"), *rows]))
    return all(row[-1] == "pass" for row in rows)


def main(argv: Sequence[str] | None = None) -> int:
    return run_command("synth", "Synthesise, place and route each chip for iCE40.", argv, _run)


if __name__ == "__main__":
    sys.exit(main())
