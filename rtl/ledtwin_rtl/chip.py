"""What the four chips have in common: a checked clock, synchronised inputs and named probes."""

from enum import Enum
from typing import ClassVar

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import cdc, data, wiring

__all__ = ["Chip"]

_MAX_CLOCK_HZ = 1_000_000_000


class Chip(wiring.Component):
    """A chip in the `sync` domain, whose every delay is derived from `clock_hz`.

    All inputs are asynchronous, and the `init` of each is its idle level. An output changes on the
    third clock edge after its cause. It is computed from the state that the same edge stores, so it
    never shows a value between two settled ones.
    """

    DEFAULT_CLOCK_HZ: ClassVar[int]
    MIN_CLOCK_HZ: ClassVar[int]
    #: Wires in the top module of the exported Verilog: the width of each, or the enum of its states.
    PROBES: ClassVar[dict[str, int | type[Enum]]]

    def __init__(self, *, clock_hz: float | None = None) -> None:
        name = type(self).__name__
        if clock_hz is None:
            clock_hz = self.DEFAULT_CLOCK_HZ
        if isinstance(clock_hz, bool) or not isinstance(clock_hz, int | float):
            raise TypeError(f"clock_hz must be a number of hertz, not {clock_hz!r}")
        if clock_hz < self.MIN_CLOCK_HZ:
            raise ValueError(
                f"clock_hz={clock_hz} is too slow for the {name}'s timing: "
                f"the minimum is {self.MIN_CLOCK_HZ} Hz ({self.MIN_CLOCK_HZ / 1e6:g} MHz)"
            )
        if clock_hz > _MAX_CLOCK_HZ:
            raise ValueError(f"clock_hz={clock_hz} is too fast: the maximum is {_MAX_CLOCK_HZ} Hz (1 GHz)")
        if clock_hz % 1:
            raise ValueError(f"clock_hz must be a whole number of hertz, not {clock_hz}")
        self.clock_hz = int(clock_hz)
        super().__init__()

    def clocks(self, *, us: int) -> int:
        """The fewest clocks that last at least this long."""
        return -(-us * self.clock_hz // 1_000_000)

    def _synchronise(self, m: Module, **at_reset: int) -> data.View:
        """Every input after two flip-flops, by name. `rst` sets each to its idle level, or `at_reset`."""
        ports = {name: port for name, port in self.signature.members.items() if port.flow == wiring.In}
        layout = data.StructLayout({name: port.shape for name, port in ports.items()})
        idle = layout.const({name: port.init or 0 for name, port in ports.items()} | at_reset)
        pins = Signal(layout)
        m.submodules.synchroniser = cdc.FFSynchronizer(
            Cat(getattr(self, name) for name in ports), pins, init=idle.as_bits(), reset_less=False
        )
        return pins

    def _probe(self, m: Module, **values: Value) -> None:
        """Give each entry of `PROBES` its wire."""
        for name, shape in self.PROBES.items():
            m.d.comb += Signal(shape, name=name).eq(values[name])
