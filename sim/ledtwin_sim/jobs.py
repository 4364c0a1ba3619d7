"""Runs a list of tests in one simulator process."""

import json
import logging
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cocotb_tools.runner import get_runner

from ledtwin_tb.harness import TOP
from ledtwin_tb.job import JOB_VARIABLE, Job, Result, Run

from .builds import Build


@dataclass(frozen=True)
class Report:
    """What a process left behind."""

    results: dict[int, Result] = field(default_factory=dict)
    """By position in the list of runs. A run that never ended has none."""
    death: str | None = None
    """How the simulator ended, if not as it should."""


def results_file(folder: Path) -> Path:
    return folder / "results.jsonl"


def run_job(build: Build, runs: Sequence[Run], folder: Path, *, cover: bool = False) -> Report:
    """`folder` is this job's alone. The process runs in it and leaves its log there."""
    folder.mkdir(parents=True, exist_ok=True)
    results, log = results_file(folder), folder / "simulator.log"
    results.write_text("")
    job = folder / "job.pickle"
    job.write_bytes(pickle.dumps(Job(build.chip, tuple(runs), build.probes, results, cover)))
    runner = get_runner(build.simulator)
    runner.log.setLevel(logging.CRITICAL)
    death = None
    try:
        runner.test(
            test_module="ledtwin_tb.session",
            hdl_toplevel=TOP,
            hdl_toplevel_lang="verilog",
            build_dir=build.folder,
            test_dir=folder,
            log_file=log,
            # Without -n, Ctrl-C leaves Icarus at its prompt.
            test_args=["-n"] if build.simulator == "icarus" else [],
            extra_env={
                JOB_VARIABLE: str(job),
                "COCOTB_REWRITE_ASSERTION_FILES": "benches/*/*.py",
                "COCOTB_LOG_LEVEL": "WARNING",
            },
        )
    except (RuntimeError, ValueError, OSError) as error:
        death = f"the simulator died ({error}); see {log}"
    except SystemExit:
        pass  # Under pytest, the runner exits when a test failed. The results say which.
    lines = [line for line in results.read_text().splitlines(keepends=True) if line.endswith("\n")]
    return Report({result.index: result for result in (Result(**json.loads(line)) for line in lines)}, death)
