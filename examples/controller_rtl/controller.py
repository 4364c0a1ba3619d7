"""A controller that sends a fixed list of words to a BD18377. It knows nothing of ledtwin."""

from amaranth import Array, Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

WORDS = [0x0000, 0x0FFF, 0x6003]


class Controller(wiring.Component):
    sclk: Out(1)
    serin: Out(1)
    latch: Out(1)
    done: Out(1)

    def __init__(self, divider):
        """`divider` clocks make half a period of CLK."""
        self._divider = divider
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        wait, phase, bit, word = Signal(range(self._divider)), Signal(), Signal(range(17)), Signal(2)
        bits = Array(Cat(*map(int, f"{value:016b}0")) for value in WORDS)[word]
        m.d.sync += wait.eq(wait + 1)
        with m.If((wait == self._divider - 1) & ~self.done):
            m.d.sync += [wait.eq(0), Cat(phase, bit).eq(Cat(phase, bit) + 1)]
            with m.If(phase & (bit == 16)):
                m.d.sync += [bit.eq(0), word.eq(word + 1)]
        m.d.sync += [
            self.serin.eq(bits.bit_select(bit, 1)),
            self.sclk.eq(phase & (bit < 16)),
            self.latch.eq(phase & (bit == 16)),
            self.done.eq(word == len(WORDS)),
        ]
        return m
