"""Runs tests in one simulator process, through cocotb's runner, and reads cocotb's results."""

import json
import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from cocotb_tools.runner import get_runner

from ledtwin_tb.plan import Test

from .builds import TOP, Build

HUNG_AFTER_S = 600
LOG = "simulator.log"


@dataclass(frozen=True)
class Run:
    """One test with one seed."""

    test: Test
    seed: int

    @property
    def name(self) -> str:
        """As cocotb has it."""
        return f"{self.test.name}/seed={self.seed}" if self.test.random else self.test.name


@dataclass(frozen=True)
class Result:
    failure: str | None = None
    seconds: float = 0.0
    simulated_ns: float = 0.0


def run_job(
    build: Build, runs: Sequence[Run], folder: Path, seed: int, env: Mapping[str, str]
) -> list[Result]:
    """One result a run. `seed` is that of the directed tests. A run that did not take place has failed."""
    modules = sorted({run.test.function.__module__ for run in runs})
    settings = {
        "COCOTB_TEST_FILTER": rf"\.({'|'.join(re.escape(run.name) for run in runs)})$",
        "LEDTWIN_SEEDS": " ".join({str(run.seed): None for run in runs}),
        "LEDTWIN_PROBES": json.dumps(build.probes if "LEDTWIN_WAVES" in env else {}),
    }
    results, death = run_modules(build, modules, folder, seed, {**settings, **env})
    never_ran = Result(death or f"the simulator ended before this test did; see {folder / LOG}")
    found = [results.get(run.name, never_ran) for run in runs]
    if death and not any(result.failure for result in found):
        found[-1] = never_ran
    return found


def run_modules(
    build: Build, modules: Sequence[str], folder: Path, seed: int, env: Mapping[str, str]
) -> tuple[dict[str, Result], str | None]:
    """The result of each test by name, and how the simulator died, if it did. It runs in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    results = folder / "results.xml"
    runner = get_runner(build.simulator)
    runner.log.setLevel(logging.CRITICAL)
    settings = {"COCOTB_REWRITE_ASSERTION_FILES": "benches/*/*.py", "LEDTWIN_TIMEOUT": str(HUNG_AFTER_S)}
    death = None
    try:
        runner.test(
            test_module=modules,
            hdl_toplevel=TOP,
            hdl_toplevel_lang="verilog",
            build_dir=build.folder,
            test_dir=folder,
            results_xml=str(results),
            log_file=folder / LOG,
            # Without -n, Ctrl-C leaves Icarus at its prompt.
            test_args=["-n"] if build.simulator == "icarus" else [],
            extra_env={**settings, "COCOTB_RANDOM_SEED": str(seed), **env},
        )
    except (RuntimeError, ValueError, OSError) as error:
        death = f"the simulator died ({error}); see {folder / LOG}"
    except SystemExit:
        pass  # Under pytest, the runner exits when a test failed. The results say which.
    cases = ElementTree.parse(results).iter("testcase") if results.exists() else ()
    return {case.attrib["name"]: _result(case) for case in cases}, death


def finished(folder: Path) -> int:
    """How many tests the job in `folder` has ended so far."""
    log = folder / LOG
    return len(re.findall(rb"cocotb\.regression.* (passed|failed)", log.read_bytes())) if log.exists() else 0


def _result(case: ElementTree.Element) -> Result:
    failure = None
    for fault in case:
        if fault.tag in ("failure", "error", "skipped"):
            # A bench explains an assertion itself. For any other error, the traceback does.
            message = fault.get("message") or fault.tag
            failure = message if fault.get("type") == "AssertionError" else f"{message}\n{fault.text or ''}"
    properties = {item.get("name"): item.attrib["value"] for item in case.iter("property")}
    return Result(failure, float(case.get("time", 0)), float(properties.get("sim_time_duration", 0)))
