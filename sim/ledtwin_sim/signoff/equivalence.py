"""Whether any inputs, from power-on, make a mutant's outputs differ from the original's in any clock."""

import re
import shutil
import subprocess
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from ledtwin.errors import LedtwinError

from .mutants import READ_DESIGN, Mutant
from .yosys import ToolError, yosys

_ABC_NAMES = ("berkeley-abc", "yosys-abc", "abc")
_SECONDS_PER_PROOF = 120

# A simulator starts a register at 0 if a mutation of its output has taken its initial value away.
_VERSION = """\
design -load source
{mutation}
pmuxtree
setundef -zero -init
{cut}
design -stash {name}
"""
# Each register outside the block becomes an input, and its next value an output.
_CUT = """\
setattr -set inside 1 c:{block}
rename -enumerate t:$dff
expose -evert t:$dff a:inside %d
"""
_MITER = """\
design -copy-from original -as original {top}
design -copy-from mutated -as mutated {top}
miter -equiv -flatten original mutated miter
hierarchy -top miter
techmap
aigmap
opt_clean
write_aiger -zinit -symbols {name}.aig
design -reset
"""


class Verdict(Enum):
    EQUIVALENT = "proved equivalent"
    DIFFERENT = "has a counterexample"
    UNDECIDED = "undecided"


class Proof(NamedTuple):
    verdict: Verdict
    counterexample: str = ""
    """The changes of the inputs, one clock a line, up to the clock in which an output differs."""


def find_abc() -> str:
    for name in _ABC_NAMES:
        if found := shutil.which(name):
            return found
    raise LedtwinError("the proofs need ABC. Install it with: sudo apt-get install berkeley-abc")


def compare(mutants: Sequence[Mutant], top: str, folder: Path) -> list[Proof]:
    """`folder` is where `mutate` drew them. `rst` and every other input are free in every clock.

    The first attempt keeps only the registers of the mutated block, and lets the others hold any value. That
    can prove a long timer right, but a difference that it finds may be in a state that the chip never
    reaches. The second attempt is on the whole chip.
    """
    script = [READ_DESIGN.format(top=top), "design -save source"]
    for mutant in mutants:
        script.append(_miter(mutant, top, f"block{mutant.number}", _CUT.format(block=_block(mutant))))
        script.append(_miter(mutant, top, f"chip{mutant.number}", cut=""))
    yosys("\n".join(script), folder, "miters")

    proofs = []
    for mutant in mutants:
        proof = _prove(f"block{mutant.number}", folder)
        if proof.verdict is not Verdict.EQUIVALENT:
            proof = _prove(f"chip{mutant.number}", folder)
        proofs.append(proof)
    return proofs


def _block(mutant: Mutant) -> str:
    """A pattern for the registers of the module that the mutated cell was in, before flattening."""
    scope = re.search(r"-cell (\$flatten\S*?\.)\$", mutant.command)
    if scope is None:
        return "$procdff*"
    return re.sub(r"\W", "?", scope[1]) + "*"


def _miter(mutant: Mutant, top: str, name: str, cut: str) -> str:
    original = _VERSION.format(name="original", mutation="", cut=cut)
    mutated = _VERSION.format(name="mutated", mutation=mutant.command, cut=cut)
    return original + mutated + _MITER.format(top=top, name=name)


def _prove(name: str, folder: Path) -> Proof:
    log, trace = folder / f"{name}.log", folder / f"{name}.cex"
    commands = (
        f"read {name}.aig; dprove -j -T {_SECONDS_PER_PROOF}; print_status; write_cex -n -s {trace.name}"
    )
    try:
        with log.open("w") as output:
            subprocess.run(
                [find_abc(), "-c", commands],
                cwd=folder,
                stdout=output,
                stderr=subprocess.STDOUT,
                timeout=2 * _SECONDS_PER_PROOF,
            )
    except subprocess.TimeoutExpired:
        return Proof(Verdict.UNDECIDED)
    status = re.search(r"^Status = (-?\d)", log.read_text(), re.MULTILINE)
    if status is None:
        raise ToolError(f"ABC gave no result. See {log}")
    if status[1] == "1":
        return Proof(Verdict.EQUIVALENT)
    if status[1] == "0":
        return Proof(Verdict.DIFFERENT, trace.read_text())
    return Proof(Verdict.UNDECIDED)
