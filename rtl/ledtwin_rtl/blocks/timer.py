"""Timers that measure how long a condition has held."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

__all__ = ["Timer"]


class Timer(wiring.Component):
    """`expired[n]` is high when `run[n]` was high in each of the last `clocks` clocks.

    It does not look at the present clock, so it falls one clock after `run[n]`. A count stands still
    both before its timer starts and after it expires.
    """

    def __init__(self, *, clocks: int, lanes: int = 1) -> None:
        if clocks < 1:
            raise ValueError(f"clocks must be at least 1, not {clocks}")
        self._clocks = clocks
        super().__init__({"run": In(lanes), "expired": Out(lanes)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # One register for all lanes, because an event-driven simulator pays per register and clock.
        counts = Signal(data.ArrayLayout(range(self._clocks + 1), len(self.run)))
        for run, expired, count in zip(self.run, self.expired, counts, strict=True):
            m.d.comb += expired.eq(count == self._clocks)
            with m.If(~run):
                m.d.sync += count.eq(0)
            with m.Elif(~expired):
                m.d.sync += count.eq(count + 1)
        return m
