"""`make mutate`: how many small faults planted in the RTL do the benches notice?"""

import sys
import tomllib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ledtwin.errors import LedtwinError
from ledtwin_tb.harness import rtl_module, uses_default_rtl
from ledtwin_tb.job import Run
from ledtwin_tb.plan import Plan, load_plan

from ..builds import build_bench, exported
from ..jobs import run_job
from ..regression import jobs_folder
from ..results import table
from ..simulators import choose, cores
from ._command import run_command
from .mutants import Mutant, changes_nothing, mutate
from .yosys import prepare

SURVIVORS = Path(__file__).with_name("mutation_survivors.toml")
MUTANTS = 100
GOAL = 0.95


def survivors(plan: Plan, out: Path, *, count: int, seed: int) -> dict[Mutant, bool]:
    """The mutants that no test failed on, each with whether it is proved to change nothing."""
    chip = plan.model.NAME
    print(f"{chip}: building {count} mutants\n", end="", file=sys.stderr)
    rtl, top = exported(plan, "default", out), rtl_module(plan, "default")
    verilog, mutants = mutate(rtl, top, out / chip, count=count, seed=seed)
    build = build_bench(plan, "verilator", out, waves=False, mutants=verilog)
    tests = sorted(
        (t for t in plan.tests.values() if uses_default_rtl(plan, t.rig)), key=lambda t: not t.random
    )
    runs = [Run(test.name, seed, mutant=number) for number in range(count + 1) for test in tests]
    print(f"{chip}: running them\n", end="", file=sys.stderr)
    report = run_job(build, runs, jobs_folder(out, "verilator", chip))
    ran = [(runs[index].mutant, result.failure) for index, result in report.results.items()]
    killed = {number for number, failure in ran if failure}
    alive = [mutant for mutant in mutants if mutant.number not in killed]
    if report.death or sum(number not in killed for number, _ in ran) != (len(alive) + 1) * len(tests):
        raise LedtwinError(f"{chip}: {report.death or 'the tests do not all pass without a mutation'}")
    return dict(zip(alive, changes_nothing(alive, top, out / chip), strict=True))


def _run(chips: list[str], out: Path, *, seed: int) -> bool:
    out = out.resolve()
    choose("verilator")
    prepare()
    plans = [load_plan(chip) for chip in chips]
    with ThreadPoolExecutor(cores()) as pool:
        found = list(pool.map(lambda plan: survivors(plan, out, count=MUTANTS, seed=seed), plans))

    explained = tomllib.loads(SURVIVORS.read_text(encoding="utf-8"))
    rows: list[tuple[object, ...]] = [
        ("mutation", "mutants", "killed", "proved harmless", "explained", "raw", "adjusted")
    ]
    passed = True
    for chip, alive in zip(chips, found, strict=True):
        unproved = [mutant for mutant, proved in alive.items() if not proved]
        escaped = [mutant for mutant in unproved if mutant.name not in explained.get(chip, {})]
        for mutant in escaped:
            print(f"SURVIVED {chip} {mutant.number}: {mutant.name}\n    line {mutant.source}")
        killed = MUTANTS - len(alive)
        harmless = (len(alive) - len(unproved), len(unproved) - len(escaped))
        adjusted = killed / max(killed + len(escaped), 1)
        rows.append((chip, MUTANTS, killed, *harmless, f"{killed / MUTANTS:.0%}", f"{adjusted:.0%}"))
        passed &= adjusted >= GOAL
    print(table(rows))
    return passed


def main(argv: Sequence[str] | None = None) -> int:
    return run_command("mutate", "Run the benches against mutants of the RTL.", argv, _run, seed=1)


if __name__ == "__main__":
    sys.exit(main())
