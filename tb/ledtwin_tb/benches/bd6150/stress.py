"""Constrained-random pin changes, judged by the scoreboard."""

from ...bench import Bench
from ...disturbance import Disturbance, disturb
from . import PLAN

INPUTS = {
    "pwmpow": Disturbance(12, release=0.08),
    "pwmdrv": Disturbance(12, release=0.15),
    "led_low": Disturbance(1.5),
    "led_ovp": Disturbance(0.5, release=0.8),
    **dict.fromkeys(("fsel", "tsd", "ovp", "sbd_open", "ocp"), Disturbance(1, release=0.7)),
    "uvlo": Disturbance(0.2, release=0.9),
    "rst": Disturbance(0.1, release=1),
}


@PLAN.test(random=True)
async def random_pins(tb: Bench) -> None:
    pins = tb.background(disturb(tb, INPUTS, gaps_ns=(5_000, 30_000, 100_000, 100_000, 2_000_000)))
    await tb.wait(ms=150)
    pins.cancel()
