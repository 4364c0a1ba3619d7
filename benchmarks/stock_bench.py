"""The yardstick of `bench_speed.py`: a BD18377 bench written the usual cocotb way, with no checking."""

import random
import time
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer

FRAMES = 150


@cocotb.test()
async def frames(dut):
    for name in (
        "rst",
        "sclk",
        "serin",
        "latch",
        "pwm_b",
        "uvlo",
        "temp125",
        "temp150",
        "short_det",
        "open_det",
    ):
        getattr(dut, name).value = 0
    Clock(dut.clk, 50, "ns", impl="py").start()
    await Timer(1, "us")
    rng, started = random.Random(1), time.perf_counter()
    for _ in range(FRAMES):
        for bit in f"{rng.getrandbits(16):016b}":
            dut.serin.value = int(bit)
            for level in (1, 0):
                await Timer(400, "ns")
                dut.sclk.value = level
        dut.latch.value = 1
        await Timer(400, "ns")
        dut.latch.value = 0
    Path("frames_a_second").write_text(str(FRAMES / (time.perf_counter() - started)))
