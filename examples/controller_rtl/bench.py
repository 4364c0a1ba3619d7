"""Run with `python examples/controller_rtl/bench.py`, on Icarus. `--bug` makes the clock too fast."""

import sys
from pathlib import Path

import cocotb
from cocotb.clock import Clock

from ledtwin_tb.devices import BD18377Device


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def lights_two_channels(dut):
    dut.rst.value = 0
    Clock(dut.clk, 100, "ns").start(start_high=False)
    leds = BD18377Device(sclk=dut.sclk, serin=dut.serin, latch=dut.latch)
    await dut.done.rising_edge
    leds.verify()
    assert leds.board.currents[:3] == (0.03, 0.03, 0.0)


if __name__ == "__main__":
    from amaranth.back import verilog
    from cocotb_tools.runner import get_results, get_runner
    from controller import Controller

    build = Path("build/controller")
    build.mkdir(parents=True, exist_ok=True)
    (build / "top.v").write_text(verilog.convert(Controller(divider=3 if "--bug" in sys.argv else 4)))
    runner = get_runner("icarus")
    # As Verilog-2005, Icarus evaluates Amaranth's combinational blocks at time 0.
    options = {"hdl_toplevel": "top", "build_dir": build}
    runner.build(sources=[build / "top.v"], build_args=["-g2005"], timescale=("1ns", "1ps"), **options)
    sys.exit(get_results(runner.test("bench", **options))[1])
