"""Has Yosys draw mutants of a design, and build them all into one module that selects among them."""

import re
from pathlib import Path
from random import Random
from typing import NamedTuple

from .yosys import yosys

# Optimised first, so that no mutant is spent on logic that reaches no port.
READ_DESIGN = """\
read_verilog {top}.v
hierarchy -top {top}
proc -norom
flatten
opt -purge -nodffe -nosdff
wreduce
opt_clean
"""


class Mutant(NamedTuple):
    number: int
    """The value of the `mutant` input that selects it. 0 selects none."""
    name: str
    source: str
    """The line of the exported Verilog that the mutated cell came from."""
    command: str


def mutate(verilog: str, top: str, folder: Path, *, count: int, seed: int) -> tuple[str, list[Mutant]]:
    """Each mutant inverts one bit of one cell's port, ties it to 0 or 1, or inverts it under another bit."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{top}.v").write_text(verilog, encoding="utf-8")
    read = READ_DESIGN.format(top=top)
    yosys(f"{read}mutate -list {2 * count} -seed {seed} -o candidates.txt\n", folder, "draw")
    # A mutated clock is a timing fault, which a cycle-level comparison is not meant to find.
    candidates = [
        line for line in (folder / "candidates.txt").read_text().splitlines() if "-port CLK" not in line
    ]
    chosen = Random(seed).sample(candidates, count)
    selectable = [f"{command} -ctrl mutant 16 {number}" for number, command in enumerate(chosen, 1)]
    # A mutant can select two inputs of a parallel multiplexer at once. A tree gives that a meaning.
    yosys(
        "\n".join([read, *selectable, "pmuxtree", "opt_clean", "write_verilog -noattr mutants.v\n"]),
        folder,
        "apply",
    )
    lines = verilog.splitlines()
    mutants = [_describe(number, command, lines) for number, command in enumerate(chosen, 1)]
    return (folder / "mutants.v").read_text(encoding="utf-8"), mutants


def _describe(number: int, command: str, lines: list[str]) -> Mutant:
    option = dict(re.findall(r" -(\w+) (\S+)", command))
    cell = re.sub(r"\$flatten\\?|\$[^$]*\.v:\d+", "", option["cell"])
    under = f" under bit {option['ctrlbit']}" if "ctrlbit" in option else ""
    places = [int(line) for line in re.findall(r"\.v:(\d+)", option["cell"] + command.partition(" -src")[2])]
    source = f"{places[0]}: {lines[places[0] - 1].strip()}" if places else ""
    return Mutant(
        number, f"{option['mode']} {cell} {option['port']}[{option['portbit']}]{under}", source, command
    )
