"""Two ways to make a signal from an expression. Each takes the name of the variable it is assigned to."""

from amaranth import Module, Signal, Value

__all__ = ["delayed", "wire"]


def wire(m: Module, value: Value) -> Signal:
    """`value`, built once. Amaranth builds a bare expression anew wherever it is used."""
    signal = Signal(value.shape(), src_loc_at=1)
    m.d.comb += signal.eq(value)
    return signal


def delayed(m: Module, value: Value) -> Signal:
    """`value` a clock later, and 0 after a reset."""
    signal = Signal(value.shape(), src_loc_at=1)
    m.d.sync += signal.eq(value)
    return signal
