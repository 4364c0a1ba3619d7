"""The temperature flags and the shutdown (datasheet, Types of POR)."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .words import Word

__all__ = ["ThermalMonitor"]

_UNLOCK = 0xF832
# Our interpretation: the datasheet's table has FD04h in both hex and binary, where its prose has FC04h.
_DISABLE_SHUTDOWN = 0xFD04


class ThermalMonitor(wiring.Component):
    """Remembers an over-temperature, and asks for a shutdown unless two words in a row have disabled it."""

    temp125: In(1)
    temp150: In(1)
    uvlo: In(1)
    #: A POR of any kind, which enables the shutdown again.
    por: In(1)
    #: Makes the flags start over from the present temperature.
    clear: In(1)
    latched: In(1)
    word: In(Word)
    #: TSD125 and TSD150, with this clock's temperature included, and their registered copy.
    flags_now: Out(2)
    flags: Out(2)
    shutdown_enabled: Out(1, init=1)
    shutdown: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        die = Cat(self.temp125 | self.temp150, self.temp150)
        m.d.comb += [
            self.flags_now.eq(die | Mux(self.clear, 0, self.flags)),
            self.shutdown.eq(self.temp150 & self.shutdown_enabled),
        ]
        m.d.sync += self.flags.eq(Mux(self.uvlo, 0, self.flags_now))

        unlocked = Signal()
        with m.If(self.por):
            m.d.sync += [unlocked.eq(0), self.shutdown_enabled.eq(1)]
        with m.Elif(self.latched):
            m.d.sync += unlocked.eq(self.word.as_value() == _UNLOCK)
            with m.If(unlocked & (self.word.as_value() == _DISABLE_SHUTDOWN)):
                m.d.sync += self.shutdown_enabled.eq(0)
        return m
