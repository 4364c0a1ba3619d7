"""The BD6592's test plan."""

from ...plan import Plan, Rig
from .coverage import BINS

PLAN = Plan(
    chip="bd6592",
    requirements=(
        *("reset", "power", "strings", "drivers", "start-current", "soft-start", "short-pulses", "protect"),
        *("current-limit", "fail-latch", "fail-mask"),
    ),
    rigs={"default": Rig(1_000_000), "other_clock": Rig(400_000)},
    bins=BINS,
)
