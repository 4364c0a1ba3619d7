"""The BD65B60's test plan."""

from ...plan import Plan, Rig
from .coverage import BINS

PLAN = Plan(
    chip="bd65b60",
    requirements=(
        *("address", "timing", "spikes", "pointer", "write", "increment", "read", "read-acked", "abort"),
        *("missing-bits", "software-reset", "hardware-reset", "select", "running", "soft-start", "boost"),
        *("drivers", "short-latch", "latch-release", "slew"),
    ),
    rigs={"default": Rig(10_000_000), "other_clock": Rig(8_000_000)},
    bins=BINS,
)
