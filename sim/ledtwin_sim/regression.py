"""Chooses the runs, and spreads the builds and the runs over the cores."""

import shutil
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from ledtwin_tb.job import Result, Run
from ledtwin_tb.plan import Plan

from .builds import Build, build_bench
from .compilers import BuildError
from .jobs import results_file, run_job
from .simulators import cores

# Each process costs about a second to start, so a handful of runs is not worth another.
_LEAST_RUNS_A_JOB = 12


@dataclass(frozen=True)
class Outcome:
    chip: str
    run: Run
    result: Result


def choose_runs(plan: Plan, seeds: range, pattern: str | None, waves: Path) -> list[Run]:
    """Every test with the first seed, and the random ones with each further seed.

    `pattern` is a part of a test's name, with wildcards, or the name of a requirement. A test's whole name
    chooses that test alone.
    """
    tests = list(plan.tests.values())
    if pattern in plan.tests:
        tests = [plan.tests[pattern]]
    elif pattern:
        tests = [t for t in tests if fnmatchcase(t.name, f"*{pattern.lower()}*") or pattern in t.requirements]
    return [
        Run(test.name, seed, waves / f"{test.name}{f'-seed{seed}' if seed != seeds[0] else ''}.vcd")
        for seed in seeds
        for test in tests
        if test.random or seed == seeds[0]
    ]


def run_benches(
    work: Sequence[tuple[Plan, list[Run]]],
    simulator: str,
    out: Path,
    *,
    flags: Sequence[str] = (),
    cover: bool = False,
) -> list[Outcome]:
    """One outcome a run. A run that did not take place, whatever the reason, has failed."""

    def build(plan: Plan) -> Build:
        _say(f"{plan.model.NAME}: building for {simulator}")
        return build_bench(plan, simulator, out, flags=flags)

    def run(chip: str, built: Future[Build], runs: list[Run], folder: Path) -> list[Outcome]:
        try:
            report = run_job(built.result(), runs, folder, cover=cover)
        except BuildError as error:
            return [Outcome(chip, item, Result(0, f"the build failed: {error}")) for item in runs]
        never_ran = (
            report.death or f"the simulator ended before this test did; see {folder / 'simulator.log'}"
        )
        results = [report.results.get(index, Result(index, never_ran)) for index in range(len(runs))]
        if report.death and not any(result.failure for result in results):
            results[-1] = Result(len(runs) - 1, report.death)
        failed = sum(bool(result.failure) for result in results)
        _say(f"{chip}: {len(runs) - failed} passed" + (f", {failed} FAILED" if failed else ""))
        return [Outcome(chip, item, result) for item, result in zip(runs, results, strict=True)]

    pool = ThreadPoolExecutor(cores())
    try:
        # The pool takes work in order, so a job only ever waits for a build that is under way.
        builds = [pool.submit(build, plan) for plan, _ in work]
        jobs = {}
        for (plan, runs), built in zip(work, builds, strict=True):
            chip = plan.model.NAME
            _clear(runs, jobs_folder(out, simulator, chip))
            count = max(1, min(cores(), len(runs) // _LEAST_RUNS_A_JOB))
            for number in range(count):
                folder = jobs_folder(out, simulator, chip) / str(number)
                jobs[folder] = pool.submit(run, chip, built, runs[number::count], folder)
        total = sum(len(runs) for _, runs in work)
        while wait(jobs.values(), timeout=0.25).not_done:
            _show_count(jobs, total)
        return [outcome for job in jobs.values() for outcome in job.result()]
    finally:
        pool.shutdown(cancel_futures=True)
        _say("", end="")


def jobs_folder(out: Path, simulator: str, chip: str) -> Path:
    return out / simulator / chip / "build" / "jobs"


def _clear(runs: list[Run], jobs: Path) -> None:
    """Remove what an earlier run left, so that it cannot pass for this one's."""
    shutil.rmtree(jobs, ignore_errors=True)
    for run in runs:
        if run.vcd:
            run.vcd.unlink(missing_ok=True)
            run.vcd.with_suffix(".gtkw").unlink(missing_ok=True)


def _show_count(folders: Iterable[Path], total: int) -> None:
    if sys.stderr.isatty():
        files = [results_file(folder) for folder in folders]
        done = sum(file.read_bytes().count(b"\n") for file in files if file.exists())
        _say(f"{done}/{total} tests", end="")


def _say(text: str, end: str = "\n") -> None:
    wipe = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(wipe + text + end, end="", file=sys.stderr, flush=True)
