"""Whether any inputs, from power-on, make a mutant's outputs differ from the original's in any clock."""

import re
import shutil
import signal
import subprocess
from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from ledtwin.errors import LedtwinError

from .mutants import READ_DESIGN, Mutant
from .yosys import yosys

_ABC_NAMES = ("berkeley-abc", "yosys-abc", "abc")
_CPU_SECONDS_PER_PROOF = 90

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


_ABC_STATUS = {"1": Verdict.EQUIVALENT, "0": Verdict.DIFFERENT, "-1": Verdict.UNDECIDED}


class Proof(NamedTuple):
    verdict: Verdict
    counterexample: str = ""
    """The changes of the inputs, which all start at 0, up to the clock in which an output differs."""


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
    trace.unlink(missing_ok=True)
    # Without interpolation (-j), which is slow on counters, and with room for a timer's states (-B).
    commands = f"read {name}.aig; dprove -j -B 1000000; print_status; write_cex -n -s {trace.name}"
    # A limit on CPU time, unlike one on the wall clock, gives the same result on a busy machine.
    limited = ["sh", "-c", f'ulimit -t {_CPU_SECONDS_PER_PROOF} && exec "$@"', "sh"]
    with log.open("w") as output:
        abc = subprocess.run([*limited, find_abc(), "-c", commands], cwd=folder, stdout=output, stderr=output)
    if -abc.returncode in (signal.SIGKILL, signal.SIGXCPU):
        return Proof(Verdict.UNDECIDED)
    status = re.search(r"^Status = (-1|0|1) ", log.read_text(), re.MULTILINE)
    if status is None:
        raise LedtwinError(f"ABC gave no result. See {log}")
    verdict = _ABC_STATUS[status[1]]
    return Proof(verdict, _changes(trace.read_text()) if verdict is Verdict.DIFFERENT else "")


def _changes(trace: str) -> str:
    """From ABC's list of every input bit in every clock."""
    levels: dict[str, str] = {}
    changes = defaultdict(list)
    last_clock = 0
    for name, clock, level in re.findall(r"^in_(\S+)@(\d+)=([01])$", trace, re.MULTILINE):
        last_clock = int(clock)
        if name != "clk" and level != levels.get(name, "0"):
            changes[last_clock].append(f"{name}={level}")
        levels[name] = level
    lines = [f"clock {clock}: {' '.join(changed)}" for clock, changed in changes.items()]
    return "\n".join([*lines, f"clock {last_clock}: an output differs"])
