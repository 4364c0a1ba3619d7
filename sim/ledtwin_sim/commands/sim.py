"""`ledtwin sim`."""

import argparse
import re
import shutil
import sys
from pathlib import Path

from ledtwin.chips import CHIPS, chip_name
from ledtwin.errors import LedtwinError
from ledtwin_tb.plan import load_plan

from ..regression import choose_runs, run_benches
from ..results import shown, summary, write_junit
from ..simulators import SIMULATORS, choose


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("chips", nargs="*", metavar="CHIP", help=f"any of {', '.join(CHIPS)} (default: all)")
    add("--sim", choices=SIMULATORS, type=str.lower, help="default: icarus if it is on PATH, else verilator")
    add("--seed", type=int, default=1, metavar="N", help="the first seed (default: 1)")
    add("--seeds", type=int, default=1, metavar="K", help="run the random tests with K seeds from N on")
    add("--shard", default="1/1", metavar="I/M", help="run the I-th of M equal shares, for a CI matrix")
    add("-k", dest="pattern", help="only tests with this in their name, or that show this requirement")
    add("--out", type=Path, default=Path("build"), metavar="DIR", help="where output goes (default: build)")


def run(args: argparse.Namespace) -> int:
    chips = list(dict.fromkeys(map(chip_name, args.chips))) or list(CHIPS)
    if args.seeds < 1:
        raise LedtwinError(f"--seeds {args.seeds}: at least one seed is needed")
    share = _share(args.shard)
    simulator, out = choose(args.sim), args.out.resolve()
    seeds = range(args.seed, args.seed + args.seeds)
    work = [
        (plan, runs)
        for plan in map(load_plan, chips)
        if (runs := choose_runs(plan, seeds, args.pattern)[share])
    ]
    if not work:
        raise LedtwinError(f"no test to run: nothing in {', '.join(chips)} is left by -k and --shard")
    junit = out / "results.xml"
    try:
        out.mkdir(parents=True, exist_ok=True)
        junit.unlink(missing_ok=True)
    except OSError as error:
        raise LedtwinError(f"--out {args.out}: {error.strerror}") from None
    outcomes = run_benches(work, simulator, out, seed=args.seed)
    write_junit(outcomes, simulator, _program(), junit)
    print(f"Waveforms are in {shown(out / simulator)}, and the JUnit file is {shown(junit)}\n")
    print(summary(outcomes, simulator, _program()))
    return int(any(outcome.result.failure for outcome in outcomes))


def _share(text: str) -> slice:
    found = re.fullmatch(r"(\d{1,6})/(\d{1,6})", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise LedtwinError(f"--shard {text}: expected I/M with I from 1 to M, such as 2/4")
    return slice(int(found[1]) - 1, None, int(found[2]))


def _program() -> str:
    """How to call this command again: `make sim` does not put it on PATH."""
    script = Path(sys.executable).with_name("ledtwin")
    return "ledtwin" if shutil.which("ledtwin") == str(script) or not script.exists() else str(shown(script))
