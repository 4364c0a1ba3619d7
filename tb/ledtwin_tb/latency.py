"""How long after its cause an output of the RTL may change."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

SYNCHRONISER_CLOCKS = 2
SETTLE_CLOCKS = 8


@dataclass(frozen=True)
class Latency:
    """Times are in nanoseconds. A bench fills in the last two fields when it has measured the clock."""

    pwm_pins: frozenset[str] = frozenset()
    pwm_gated: tuple[str, ...] = ()
    """The outputs that those pins gate without waiting for a clock."""
    after_bus_clock: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    """Output -> (bus clock, the output's own limit after an edge of that clock)."""
    unregistered: tuple[str, ...] = ()
    """Outputs that come straight from the synchroniser, and so a clock sooner than the others."""
    filtered: tuple[str, ...] = ()
    """Inputs on which the RTL ignores pulses of up to `spike_ns`."""
    spike_ns: int = 0
    period_ns: float = 0
    drift: float = 0
    """The relative error of the simulated clock, whose period is rounded to the simulator's precision."""

    def earliest(self, output: str) -> int:
        clocks = SYNCHRONISER_CLOCKS - 1 if output in self.unregistered else SYNCHRONISER_CLOCKS
        return math.floor(clocks * self.period_ns)

    @cached_property
    def latest(self) -> int:
        settle_ns = SETTLE_CLOCKS * self.period_ns
        # On a fast clock, the spike filter takes more clocks than there are to spare.
        return math.ceil(max(settle_ns, settle_ns / 2 + 2 * self.spike_ns))

    @property
    def race_ns(self) -> int:
        """The RTL may take two events in either order if they are closer than this."""
        return self.latest if self.filtered else math.ceil(SYNCHRONISER_CLOCKS * self.period_ns)
