"""The BD6150MUV: a six-string boost backlight driver, controlled by pins, with FAILFLAG."""

from enum import Enum
from typing import ClassVar

from amaranth import Module, Mux
from amaranth.lib.wiring import In, Out

from .blocks import Flags, PowerState, SoftStart, Timer, delayed, power_state, wire
from .chip import Chip

__all__ = ["BD6150"]

_STRINGS = 6


class BD6150(Chip):
    """A six-string boost backlight driver that drops a faulty string and keeps the others lit."""

    DEFAULT_CLOCK_HZ = 1_000_000
    # The shortest PWMDRV phase, 5 µs, must span two clocks. That also keeps the 1 ms mask within 1 %.
    MIN_CLOCK_HZ = 400_000
    PROBES: ClassVar[dict[str, int | type[Enum]]] = {
        "power_state": PowerState,
        "soft_start_ended": 1,
        "string_failed": 1,
        "flag_unmasked": 1,
    }

    pwmpow: In(1)
    pwmdrv: In(1)
    fsel: In(1)
    #: Comparators: the supply too low, the die too hot, VDET too high or too low, the current limit.
    uvlo: In(1)
    tsd: In(1)
    ovp: In(1)
    sbd_open: In(1)
    ocp: In(1)
    #: Comparators: an LED pin above 11.5 V, or near 0 V. Bit 0 is LED1.
    led_ovp: In(_STRINGS)
    led_low: In(_STRINGS)

    #: The converter may switch; it does so with a reduced current limit.
    boost_en: Out(1)
    soft_start: Out(1)
    led_on: Out(_STRINGS)
    #: Not dropped.
    strings_used: Out(_STRINGS)
    #: Pull FAILFLAG low.
    failflag_oe: Out(1)
    #: Switch at 0.75 MHz, not 1.25 MHz.
    osc_slow: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The PWM pins reach the drivers at once. UVLO keeps them dark until the other inputs have arrived.
        pins = self._synchronise(m, uvlo=1)
        m.submodules.soft = soft = SoftStart(clocks=self.clocks(us=4000))
        m.submodules.driven = driven = Flags()
        m.submodules.dropped = dropped = Flags(_STRINGS)
        m.submodules.failure = failure = Flags()
        m.submodules.flag_timer = flag_timer = Timer(clocks=self.clocks(us=1000))

        powered = wire(m, pins.pwmpow & ~pins.uvlo)
        # Our interpretation: UVLO forgets as much as both pins low do.
        forget = wire(m, ~(pins.pwmpow | pins.pwmdrv) | pins.uvlo)

        # Soft start. Our interpretation: its timer runs from the first PWMDRV high of a power-up.
        m.d.comb += [
            driven.set.eq(pins.pwmdrv),
            driven.clear.eq(~powered),
            soft.run.eq(driven.now),
            soft.powered.eq(powered),
            soft.forget.eq(forget),
        ]
        m.d.sync += self.soft_start.eq(powered & ~soft.ended)

        # LED open and short protection
        with m.If(pins.pwmpow & pins.pwmdrv & ~pins.tsd):
            m.d.comb += dropped.set.eq(pins.led_ovp | Mux(pins.ovp, pins.led_low, 0))
        m.d.comb += [dropped.clear.eq(forget), self.strings_used.eq(~dropped.held)]

        # Converter. Our interpretation: it stops when no string is left to regulate.
        none_left = wire(m, dropped.now.all())
        m.d.sync += self.boost_en.eq(powered & ~(pins.ovp | pins.sbd_open | pins.tsd | none_left))
        m.d.comb += self.osc_slow.eq(pins.fsel)

        # Current drivers. The register leaves out both PWM pins, which gate it directly so that a pulse
        # keeps its width.
        on_while_high = delayed(m, Mux(pins.uvlo | pins.tsd, 0, ~dropped.now))
        m.d.comb += self.led_on.eq(Mux(self.pwmpow & self.pwmdrv, on_while_high, 0))

        # FAILFLAG. Our interpretation: a normal start reaches both limits and drops the unconnected
        # strings, so these count only once soft start has ended. No normal start drops every string.
        m.d.comb += [
            failure.set.eq(soft.ended & (dropped.set & ~dropped.held).any()),
            failure.clear.eq(forget),
            flag_timer.run.eq(powered),
        ]
        fault = pins.sbd_open | soft.ended & (pins.ovp | pins.ocp) | failure.now | none_left
        m.d.sync += self.failflag_oe.eq(powered & flag_timer.expired & fault)

        self._probe(
            m,
            power_state=power_state(on=soft.was_powered, soft=self.soft_start, latched=failure.held),
            soft_start_ended=soft.ended,
            string_failed=failure.held,
            flag_unmasked=flag_timer.expired,
        )
        return m
