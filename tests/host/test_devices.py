import os
import subprocess
import sys
from pathlib import Path

import pytest
from cocotb_tools.runner import get_results, get_runner

pytestmark = pytest.mark.needs("iverilog")
HERE = Path(__file__).parent


def test_devices(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    from device_bench import VERILOG

    (tmp_path / "pins.v").write_text(VERILOG)
    runner = get_runner("icarus")
    runner.build(sources=[tmp_path / "pins.v"], hdl_toplevel="pins", build_dir=tmp_path)
    assert get_results(runner.test("device_bench", hdl_toplevel="pins", build_dir=tmp_path)) == (6, 0)


@pytest.mark.parametrize(("arguments", "status"), [([], 0), (["--bug"], 1)])
def test_controller_example(tmp_path, arguments, status):
    environment = {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    command = [sys.executable, HERE.parents[1] / "examples/controller_rtl/bench.py", *arguments]
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300)
    assert (run.returncode, "error t-ck" in run.stdout) == (status, bool(status)), run.stdout + run.stderr
