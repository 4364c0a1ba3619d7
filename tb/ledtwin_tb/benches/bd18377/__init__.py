"""The BD18377's test plan."""

from ledtwin import BD18377

from ...buses.serial import SerialMonitor
from ...plan import Plan, Rig, Wiring
from .bench import BD18377Bench
from .coverage import BINS, cover

PLAN = Plan(
    model=BD18377,
    bench=BD18377Bench,
    requirements=(
        *("shift", "latch", "serout", "echo", "chain", "timing", "cal", "mask", "locks", "short-mask"),
        *("read-fields", "unused", "filter", "diagnostics", "reset-por", "reset-status", "status-unlocks"),
        *("defaults", "undefined", "uvlo", "first-bits", "software-por", "temperature", "shutdown"),
        "tsd-disable",
    ),
    rigs={
        "default": Rig(20_000_000),
        "chain": Rig(20_000_000, chips=3),
        "other_clock": Rig(12_500_000),
        "locks_kept": Rig(20_000_000, options={"status_reset_unlocks": False}),
    },
    bins=BINS,
    cover=cover,
    wiring=Wiring(chain=("serout", "serin")),
    bus_monitor=SerialMonitor,
    bus_latency_ns={"serout": ("sclk", 250)},
    pwm_pins=("pwm_b",),
    pwm_gated=("led_on",),
)
