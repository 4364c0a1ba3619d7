"""The BD65B60's test plan."""

from ledtwin import BD65B60
from ledtwin.chips.base import Port

from ...buses.i2c import I2CMonitor
from ...plan import Plan, Rig, Wiring
from .bench import BD65B60Bench
from .coverage import BINS, cover

_SCL = "scl_o & other_scl_o"
_SDA = "sda_o & other_sda_o & ~chip0_sda_oe"

PLAN = Plan(
    model=BD65B60,
    bench=BD65B60Bench,
    requirements=(
        *("address", "timing", "spikes", "pointer", "write", "increment", "read", "read-acked", "abort"),
        *("missing-bits", "software-reset", "hardware-reset", "select", "running", "soft-start", "boost"),
        *("drivers", "short-latch", "latch-release", "slew"),
    ),
    rigs={"default": Rig(10_000_000), "other_clock": Rig(8_000_000)},
    bins=BINS,
    cover=cover,
    # Open-drain wires with two controllers, ours and cocotbext-i2c's, and a source of spikes.
    wiring=Wiring(
        knobs={"scl_o": Port(idle=1), "sda_o": Port(idle=1), "scl_spike": Port(), "sda_spike": Port()},
        loose=("other_scl_o", "other_sda_o"),
        ports={"scl": f"({_SCL}) ^ scl_spike", "sda_i": f"({_SDA}) ^ sda_spike"},
        filtered={"scl": _SCL, "sda_i": _SDA},
        aliases={"sda": "sda_i"},
    ),
    bus_monitor=I2CMonitor,
    # SCL and SDA pass a spike filter that the other inputs do not.
    order_clocks=8,
    bus_latency_ns={"sda_oe": ("scl", 900)},
    pwm_pins=("pwm",),
    pwm_gated=("led_on", "pwm_gate"),
)
