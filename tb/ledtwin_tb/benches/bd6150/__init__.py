"""The BD6150's test plan."""

from ledtwin import BD6150

from ...bench import Bench
from ...plan import Plan, Rig
from .coverage import BINS, cover

PLAN = Plan(
    model=BD6150,
    bench=Bench,
    requirements=(
        *("forget", "power", "drivers", "soft-start", "short-pulses", "open-string", "short-string", "boost"),
        *("failflag", "failflag-strings", "frequency"),
    ),
    rigs={"default": Rig(1_000_000), "other_clock": Rig(400_000)},
    bins=BINS,
    cover=cover,
    pwm_pins=("pwmpow", "pwmdrv"),
    pwm_gated=("led_on",),
)
