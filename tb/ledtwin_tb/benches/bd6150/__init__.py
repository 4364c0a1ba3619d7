"""The BD6150's test plan."""

from ...plan import Plan, Rig
from .coverage import BINS

PLAN = Plan(
    chip="bd6150",
    requirements=(
        *("forget", "power", "drivers", "soft-start", "short-pulses", "open-string", "short-string", "boost"),
        *("failflag", "failflag-strings", "frequency"),
    ),
    rigs={"default": Rig(1_000_000), "other_clock": Rig(400_000)},
    bins=BINS,
)
