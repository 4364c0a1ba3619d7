"""The slew-rate sequencer (datasheet, Register Map, address 08h)."""

from math import lcm

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

__all__ = ["SlewSequencer"]

# By values of SRCHG. The entries are coded like SWSRT.
_SEQUENCES = {
    (1,): (3, 2, 1, 0, 1, 2),
    (2,): (3, 2, 1, 2),
    (3,): (3, 2),
    (4,): (1, 0),
    (5, 6, 7): (2, 1),
}
# One counter serves every sequence if it wraps where they all do.
_PERIOD = lcm(*map(len, _SEQUENCES.values()))


class SlewSequencer(wiring.Component):
    """`slew` is `swsrt` while `srchg` is 0, and otherwise walks through a sequence."""

    swsrt: In(2)
    srchg: In(3)
    #: Strobes: go to the next entry; go to the first, which wins.
    step: In(1)
    restart: In(1)
    slew: Out(2)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        phase_before = Signal(range(_PERIOD))
        phase = Signal.like(phase_before)
        m.d.sync += phase_before.eq(phase)
        with m.If(self.restart):
            m.d.comb += phase.eq(0)
        with m.Elif(self.step):
            m.d.comb += phase.eq(Mux(phase_before == _PERIOD - 1, 0, phase_before + 1))
        with m.Else():
            m.d.comb += phase.eq(phase_before)

        with m.Switch(self.srchg):
            for codes, sequence in _SEQUENCES.items():
                with m.Case(*codes), m.Switch(phase):
                    for index, entry in enumerate(sequence):
                        with m.Case(*range(index, _PERIOD, len(sequence))):
                            m.d.sync += self.slew.eq(entry)
            with m.Default():
                m.d.sync += self.slew.eq(self.swsrt)
        return m
