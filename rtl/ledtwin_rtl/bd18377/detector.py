"""One kind of channel diagnostic (datasheet, LED Short Detection and LED Open Detection)."""

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks import Timer, wire
from .words import CHANNELS

__all__ = ["Detector"]


class Detector(wiring.Component):
    """Flags each channel whose `fault` is still high after `clocks` unbroken clocks."""

    #: The comparator's output, on a channel that is on.
    fault: In(CHANNELS)
    #: The channels that may raise `summary`.
    reported: In(CHANNELS)
    #: Drops every flag. Our interpretation: one whose fault stands is kept, and the filter runs on.
    clear: In(1)
    flags: Out(CHANNELS)
    summary: Out(1)

    def __init__(self, *, clocks: int) -> None:
        self._clocks = clocks
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.glitch_filter = glitch_filter = Timer(clocks=self._clocks, lanes=CHANNELS)
        m.d.comb += glitch_filter.run.eq(self.fault)
        counted = wire(m, self.fault & glitch_filter.expired)
        m.d.sync += [
            self.flags.eq(counted | Mux(self.clear, 0, self.flags)),
            self.summary.eq((counted & self.reported).any() | self.summary & ~self.clear),
        ]
        return m
