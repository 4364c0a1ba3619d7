# amaranth: UnusedElaboratable=no
"""Proves the files in `properties/` about the exported Verilog, and shows that none is vacuous."""

import re
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import Path
from typing import Literal, NamedTuple

from amaranth import Shape
from amaranth.lib.wiring import In

from ledtwin_rtl import CHIPS, Chip

from ..results import table
from ..simulators import cores
from ..verilog import convert
from ._command import run_command
from .yosys import prepare, sby

__all__ = ["Outcome", "check", "main"]

Mode = Literal["prove", "cover"]

_INDUCTION_CLOCKS = 14
# No solver unrolls 18,000 clocks of soft start, so the covers, and only they, run with short timers.
_COVER_TIMER_CLOCKS = 4

_JOB = """\
[options]
mode {mode}
{options}

[engines]
smtbmc --nopresat yices

[script]
read_verilog {chip}.v
read_verilog -formal -sv {define} {chip}.sv
hierarchy -check -top properties
proc -norom
flatten
check -assert
chformal {unused} -remove
prep -top properties

[files]
{chip}.v
{chip}.sv
dut.svh
prove.svh
"""


class Outcome(NamedTuple):
    """The properties that were proved or covered, and what went wrong, if anything did."""

    shown: list[str]
    problems: list[str]


def _source(name: str) -> str:
    return (files(__package__) / "properties" / name).read_text(encoding="utf-8")


def _names(chip: str) -> list[str]:
    return re.findall(r"^ *`PROVE\((\w+),", _source(f"{chip}.sv"), re.MULTILINE)


def _build(chip: str, mode: Mode) -> Chip:
    if mode == "prove":
        return CHIPS[chip]()
    hurried: type[Chip] = type(chip, (CHIPS[chip],), {"clocks": lambda self, us: _COVER_TIMER_CLOCKS})
    return hurried()


def _instance(chip: str, component: Chip) -> str:
    """The declarations that `prove.svh` describes."""
    lines = []
    for name, port in component.signature.members.items():
        width = Shape.cast(port.shape).width
        if port.flow == In:
            lines.append(f"`FREE_INPUT({name}, {width}, {width}'d{port.init or 0})")
        else:
            lines.append(f"wire [{width - 1}:0] {name};")
    for name, shape in component.PROBES.items():
        bits = f"[{Shape.cast(shape).width - 1}:0]"
        lines.append(f"(* hierconn *) wire {bits} \\dut.{name} ; wire {bits} {name} = \\dut.{name} ;")
    return "\n".join([*lines, f"{chip} dut(.*);", ""])


def _job(chip: str, mode: Mode) -> str:
    if mode == "prove":
        return _JOB.format(
            chip=chip, mode=mode, options=f"depth {_INDUCTION_CLOCKS}", define="", unused="-cover"
        )
    (clocks,) = re.findall(r"localparam COVER_CLOCKS = (\d+);", _source(f"{chip}.sv"))
    options = f"depth {clocks}\nskip {int(clocks) - 1}\nvcd off"
    return _JOB.format(chip=chip, mode=mode, options=options, define="-DCOVER", unused="-assert")


def check(chip: str, mode: Mode, out: Path) -> Outcome:
    """Prove a chip's properties by k-induction, or find a trace in which each one's premise holds."""
    folder = out / chip / mode
    folder.mkdir(parents=True, exist_ok=True)
    component = _build(chip, mode)
    (folder / f"{chip}.v").write_text(convert(component, chip))
    (folder / "dut.svh").write_text(_instance(chip, component))
    for name in (f"{chip}.sv", "prove.svh"):
        (folder / name).write_text(_source(name), encoding="utf-8")
    passed, log = sby(_job(chip, mode), folder, "sby")

    names = _names(chip)
    if mode == "cover":
        reached = set(re.findall(r"Reached cover statement .*\b(\w+)_premise\b", log))
        shown = [name for name in names if name in reached]
        problems = [f"no trace reaches the premise of {name}" for name in names if name not in reached]
    else:
        shown = names if passed else []
        problems = [
            f"{name} is false" if step == "basecase" else f"{name} is not proved by induction"
            for step, name in re.findall(r"(basecase|induction): .*Assert failed in properties: (\w+)", log)
        ]
    if not passed:
        errors = re.findall(r"ERROR: .*", log)
        problems = [*(errors or problems), f"see the log and the traces in {folder / 'sby'}"]
    return Outcome(shown, problems)


def _run(chips: list[str], out: Path) -> bool:
    prepare()

    def task(chip: str, mode: Mode) -> Outcome:
        outcome = check(chip, mode, out)
        for line in outcome.problems or [f"{mode} passed"]:
            print(f"{chip}: {line}", file=sys.stderr)
        return outcome

    with ThreadPoolExecutor(cores()) as pool:
        # The covers take longest, so they start first.
        covers = [pool.submit(task, chip, "cover") for chip in chips]
        proofs = [pool.submit(task, chip, "prove") for chip in chips]
    rows = []
    for chip, proof, cover in zip(chips, proofs, covers, strict=True):
        proved, covered = proof.result(), cover.result()
        result = "FAIL" if proved.problems or covered.problems else "pass"
        rows.append((chip, len(_names(chip)), len(proved.shown), len(covered.shown), result))
    print(table([("chip", "properties", "proved", "covered", "result"), *rows]))
    return all(row[-1] == "pass" for row in rows)


def main(argv: Sequence[str] | None = None) -> int:
    return run_command("formal", "Prove each chip's properties, with a cover for each.", argv, _run)


if __name__ == "__main__":
    sys.exit(main())
