"""The serial port's shift register (datasheet, Serial Communication)."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks import wire
from .words import Word

__all__ = ["ShiftRegister"]

_DUMMY_BITS = 2


class ShiftRegister(wiring.Component):
    """Sixteen bits, MSB first. The first two after a reset enter as 0 (datasheet, Start-up sequence)."""

    #: Strobes for the edges of CLK and the rise of LATCH.
    sclk_rose: In(1)
    sclk_fell: In(1)
    latched: In(1)
    serin: In(1)
    #: What a LATCH leaves in the register.
    reply: In(Word)
    word: Out(Word)
    serout: Out(1)
    #: The dummy bits have passed.
    ready: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits_seen = Signal(_DUMMY_BITS)
        m.d.comb += self.ready.eq(bits_seen[-1])

        # LATCH must trail a CLK rise by 200 ns but may lead one by any time, so in a tie it goes first.
        kept = wire(m, Mux(self.latched, self.reply, self.word))
        with m.If(self.sclk_rose):
            m.d.sync += [self.word.eq(Cat(self.serin & self.ready, kept)), bits_seen.eq(Cat(1, bits_seen))]
        with m.Else():
            m.d.sync += self.word.eq(kept)

        # Our interpretation: the text of the datasheet does not name the edge that moves SEROUT.
        with m.If(self.sclk_fell):
            m.d.sync += self.serout.eq(self.word.as_value()[-1])
        return m
