"""From the levels of SCL and SDA to the events of an I²C bus."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

__all__ = ["I2CBus"]

# What I²C fast mode asks an input to suppress. The BD65B60's datasheet gives no figure of its own.
_SPIKE_NS = 50


class I2CBus(wiring.Component):
    """A spike filter, and one-clock strobes of which at most one is high.

    The two lines are filtered as a pair: a combination of levels counts once it has lasted one sample
    longer than a spike can. Separate filters would let a spike delay one line against the other, and
    turn data with no hold time into a START. Here, edges too close to tell apart become one event,
    which is data; that also absorbs a clock of skew between the synchronisers.
    """

    scl: In(1, init=1)
    sda: In(1, init=1)
    start: Out(1)
    stop: Out(1)
    #: SCL has risen. In this clock `sda` is the bit.
    sample: Out(1)
    #: SCL has fallen, so SDA may change.
    setup: Out(1)

    def __init__(self, *, clock_hz: int) -> None:
        self._spike_samples = _SPIKE_NS * clock_hz // 1_000_000_000 + 1
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lines = Cat(self.scl, self.sda)
        history = Signal(2 * self._spike_samples, init=4**self._spike_samples - 1)
        m.d.sync += history.eq(Cat(lines, history))

        scl_before = Signal(init=1)
        sda_before = Signal(init=1)
        with m.If(history == lines.replicate(self._spike_samples)):
            m.d.sync += [scl_before.eq(self.scl), sda_before.eq(self.sda)]
            scl_stays_high = scl_before & self.scl
            m.d.comb += [
                self.start.eq(scl_stays_high & sda_before & ~self.sda),
                self.stop.eq(scl_stays_high & ~sda_before & self.sda),
                self.sample.eq(~scl_before & self.scl),
                self.setup.eq(scl_before & ~self.scl),
            ]
        return m
