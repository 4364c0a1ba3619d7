"""The soft start of the two pin-controlled chips, and the phases that all boost converters share."""

from enum import Enum

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .flags import Flags
from .signals import wire
from .timer import Timer

__all__ = ["PowerState", "SoftStart", "power_state"]

# Our interpretation: both datasheets' section on soft start leaves open which pulse is the first hard one.
_SOFT_POWER_UPS = 3


class PowerState(Enum):
    """A summary for waveforms. No logic depends on it."""

    OFF = 0
    SOFT_START = 1
    RUNNING = 2
    LATCHED = 3


def power_state(*, on: Value, soft: Value, latched: Value) -> Value:
    """The `PowerState` of a chip. A latched fault outranks the rest."""
    phase = Mux(soft, PowerState.SOFT_START, Mux(on, PowerState.RUNNING, PowerState.OFF))
    return Mux(latched, PowerState.LATCHED, phase)


class SoftStart(wiring.Component):
    """Soft start ends after `clocks` clocks of unbroken `run`, or at the fourth rise of `powered`."""

    powered: In(1)
    #: The timer counts while this is high, and starts over after any low.
    run: In(1)
    #: Makes soft start due again.
    forget: In(1)
    #: High from the very clock in which soft start ends, until `forget`.
    ended: Out(1)
    #: `powered`, a clock later.
    was_powered: Out(1)

    def __init__(self, *, clocks: int) -> None:
        self._clocks = clocks
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.timer = timer = Timer(clocks=self._clocks)
        m.submodules.over = over = Flags()

        m.d.sync += self.was_powered.eq(self.powered)
        power_up = wire(m, self.powered & ~self.was_powered)
        # This wraps at the fourth power-up, after which nothing reads it.
        power_ups = Signal(range(_SOFT_POWER_UPS + 1))
        with m.If(self.forget):
            m.d.sync += power_ups.eq(0)
        with m.Elif(power_up):
            m.d.sync += power_ups.eq(power_ups + 1)

        m.d.comb += [
            timer.run.eq(self.run),
            over.set.eq(timer.expired | power_up & (power_ups == _SOFT_POWER_UPS)),
            over.clear.eq(self.forget),
            self.ended.eq(over.now),
        ]
        return m
