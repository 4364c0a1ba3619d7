"""Flags that stay set until they are cleared."""

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

__all__ = ["Flags"]


class Flags(wiring.Component):
    """Each bit of `set` raises its flag. `clear` drops them all, and wins.

    `now` already includes this clock's `set` and `clear`; `held` is its registered copy.
    """

    def __init__(self, width: int = 1) -> None:
        super().__init__({"set": In(width), "clear": In(1), "now": Out(width), "held": Out(width)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.now.eq(Mux(self.clear, 0, self.held | self.set))
        m.d.sync += self.held.eq(self.now)
        return m
