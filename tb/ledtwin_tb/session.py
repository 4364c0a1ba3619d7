"""The module that cocotb loads: it runs the job's tests, one cocotb test each."""

import gc
import json
import os
import pickle
import signal
import time
import traceback
from dataclasses import asdict
from pathlib import Path
from random import Random
from typing import Any

import cocotb

from .bench import Bench, power_on
from .harness import Layout
from .history import steps, transactions
from .job import JOB_VARIABLE, Job, Result
from .plan import Test, load_plan
from .waves import write_waves

# A loop in the RTL can stop simulated time, so only a wall clock can end it.
HUNG_AFTER_S = 600
TRANSACTIONS_SHOWN = 8

JOB: Job = pickle.loads(Path(os.environ[JOB_VARIABLE]).read_bytes())
PLAN = load_plan(JOB.chip)
LAYOUTS = {rig: Layout(PLAN, rig, JOB.probes) for rig in PLAN.rigs}
killed: set[int] = set()
# The imports are most of the heap and live to the end, so the collector need not walk them again and again.
gc.freeze()


@cocotb.test()
@cocotb.parametrize(index=range(len(JOB.runs)))
async def run(dut: Any, index: int) -> None:
    item = JOB.runs[index]
    if item.mutant in killed:
        return
    signal.alarm(HUNG_AFTER_S)
    started = time.perf_counter()
    test = PLAN.tests[item.test]
    layout = LAYOUTS[test.rig]
    rng = Random(f"{JOB.chip} {test.name} {item.seed}")
    dut.mutant.value = 0
    await power_on(dut, layout, rng)
    dut.mutant.value = item.mutant
    bench = PLAN.bench(dut, layout, rng)
    failure = await _attempt(test, bench)
    seconds = time.perf_counter() - started
    if item.vcd and (failure or not test.random):
        write_waves(bench, item.vcd)
    bench.monitor.close()
    if failure and item.mutant:
        killed.add(item.mutant)
    bins: set[str] = set()
    if JOB.cover:
        bins.update(PLAN.cover((before, now) for _, before, now in steps(layout, bench.monitor.history)))
    with JOB.results.open("a") as results:
        print(json.dumps(asdict(Result(index, failure, seconds, bench.now, tuple(bins)))), file=results)
    assert not failure, failure


async def _attempt(test: Test, bench: Bench) -> str | None:
    """Run the test, and say why it failed if it did."""
    try:
        try:
            await test.body(bench)
            await bench.settle()
        finally:
            # The scoreboard's word comes first: a literal that failed later is only a consequence.
            bench.check()
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if "benches" in Path(f.filename).parts]
        place = [f"in {Path(f.filename).name} line {f.lineno}: {f.line}" for f in frames[:1]]
        told = str(error) if isinstance(error, AssertionError) else "".join(traceback.format_exception(error))
        recent = transactions(bench.layout, bench.monitor.history)[-TRANSACTIONS_SHOWN:]
        history = [f"{time_ns:>12} ns  {text}" for time_ns, text in recent]
        return "\n".join([told or "an assertion failed", *place, "last transactions:", *history])
    return None
