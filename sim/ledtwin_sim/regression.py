"""Chooses the runs, and spreads the builds and the runs over the cores."""

import math
import shutil
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from ledtwin_tb.plan import Plan
from ledtwin_tb.records import file_stem

from .builds import Build, build_bench, build_folder
from .compilers import BuildError
from .jobs import Result, Run, finished, run_job
from .simulators import cores

# Each process costs about a second to start, so a handful of runs is not worth another.
_LEAST_RUNS_A_JOB = 12
# The names of a job's runs must fit in an environment variable.
_MOST_RUNS_A_JOB = 500


@dataclass(frozen=True)
class Outcome:
    chip: str
    run: Run
    result: Result
    vcd: Path
    """Where its waveform is, if it left one."""


def choose_runs(plan: Plan, seeds: range, pattern: str | None = None) -> list[Run]:
    """Every test with the first seed, and the random ones with each further seed.

    `pattern` is a part of a test's name, with wildcards, or the name of a requirement. A test's whole name
    chooses that test alone.
    """
    tests = list(plan.tests.values())
    if pattern in plan.tests:
        tests = [plan.tests[pattern]]
    elif pattern:
        tests = [t for t in tests if fnmatchcase(t.name, f"*{pattern.lower()}*") or pattern in t.requirements]
    return [Run(test, seed) for seed in seeds for test in tests if test.random or seed == seeds[0]]


def run_benches(
    work: Sequence[tuple[Plan, list[Run]]],
    simulator: str,
    out: Path,
    *,
    seed: int = 1,
    records: Sequence[str] = ("LEDTWIN_WAVES",),
    flags: Sequence[str] = (),
    rtl: Mapping[str, str] | None = None,
) -> list[Outcome]:
    """One outcome a run. `seed` is the first seed.

    `records` names what the tests leave in `out/simulator/chip`; see `ledtwin_tb.records`. `rtl` has, by
    chip, Verilog to use instead of the export.
    """

    def build(plan: Plan, rig: str) -> Build:
        if rig == "default":
            _say(f"{plan.chip}: building for {simulator}")
        return build_bench(plan, rig, simulator, out, flags=flags, rtl=(rtl or {}).get(plan.chip))

    def run(chip: str, built: Future[Build], runs: list[Run], folder: Path) -> list[Outcome]:
        files = out / simulator / chip
        vcds = [files / f"{file_stem(item.name, seed)}.vcd" for item in runs]
        # What an earlier run left must not pass for this one's.
        for stale in (vcd.with_suffix(suffix) for vcd in vcds for suffix in (".vcd", ".gtkw", ".txt")):
            stale.unlink(missing_ok=True)
        try:
            results = run_job(built.result(), runs, folder, seed, dict.fromkeys(records, str(files)))
        except BuildError as error:
            results = [Result(f"the build failed: {error}")] * len(runs)
        return [Outcome(chip, *parts) for parts in zip(runs, results, vcds, strict=True)]

    total = sum(len(runs) for _, runs in work)
    groups = [(plan, rig, [r for r in runs if r.test.rig == rig]) for plan, runs in work for rig in plan.rigs]
    groups = sorted((group for group in groups if group[2]), key=lambda group: -len(group[2]))
    pool = ThreadPoolExecutor(cores())
    try:
        # The pool takes work in order, so a job only ever waits for a build that is under way.
        builds = [pool.submit(build, plan, rig) for plan, rig, _ in groups]
        jobs = {}
        for (plan, rig, runs), built in zip(groups, builds, strict=True):
            parent = jobs_folder(out, simulator, plan.chip, rig)
            shutil.rmtree(parent, ignore_errors=True)
            count = min(math.ceil(cores() * len(runs) / total), len(runs) // _LEAST_RUNS_A_JOB)
            count = max(count, math.ceil(len(runs) / _MOST_RUNS_A_JOB))
            for number in range(count):
                folder = parent / str(number)
                jobs[folder] = pool.submit(run, plan.chip, built, runs[number::count], folder)
        while wait(jobs.values(), timeout=0.25).not_done:
            if sys.stderr.isatty():
                _say(f"{sum(map(finished, jobs))}/{total} tests", end="")
        return [outcome for job in jobs.values() for outcome in job.result()]
    finally:
        pool.shutdown(cancel_futures=True)
        _say("", end="")


def jobs_folder(out: Path, simulator: str, chip: str, rig: str) -> Path:
    return build_folder(out, simulator, chip, rig) / "jobs"


def _say(text: str, end: str = "\n") -> None:
    wipe = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(wipe + text + end, end="", file=sys.stderr, flush=True)
