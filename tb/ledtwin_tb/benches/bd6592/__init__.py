"""The BD6592's test plan."""

from ledtwin import BD6592

from ...bench import Bench
from ...plan import Plan, Rig
from .coverage import BINS, cover

PLAN = Plan(
    model=BD6592,
    bench=Bench,
    requirements=(
        *("reset", "power", "strings", "drivers", "start-current", "soft-start", "short-pulses", "protect"),
        *("current-limit", "fail-latch", "fail-mask"),
    ),
    rigs={"default": Rig(1_000_000), "other_clock": Rig(400_000)},
    bins=BINS,
    cover=cover,
    pwm_pins=("pwmpow", "pwmdrv"),
    pwm_gated=("led_on", "start_current"),
)
