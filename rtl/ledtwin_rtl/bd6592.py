"""The BD6592MUV: a six-string boost backlight driver, controlled by pins, with FAILSEL."""

from enum import Enum
from typing import ClassVar

from amaranth import Cat, Module, Mux
from amaranth.lib.wiring import In, Out

from .blocks import Flags, PowerState, SoftStart, delayed, power_state, wire
from .chip import Chip

__all__ = ["BD6592"]

_STRINGS = 6


class BD6592(Chip):
    """A six-string boost backlight driver whose state only RSTB clears."""

    DEFAULT_CLOCK_HZ = 1_000_000
    # Soft start may end three clocks and one of rounding late, which must be within 1 % of 1 ms.
    MIN_CLOCK_HZ = 400_000
    PROBES: ClassVar[dict[str, int | type[Enum]]] = {
        "power_state": PowerState,
        "soft_start_ended": 1,
        "start_current_ended": 1,
    }

    rstb: In(1)
    pwmpow: In(1)
    pwmdrv: In(1)
    #: High makes a fault latch.
    failsel: In(1)
    #: Comparators: the supply too low, the die too hot, VDET too high or too low, the current limit.
    uvlo: In(1)
    tsd: In(1)
    ovp: In(1)
    sbd_open: In(1)
    ocp: In(1)
    #: Comparators: an LED pin above 11.5 V, or tied to ground. Bit 0 is LED1.
    led_ovp: In(_STRINGS)
    led_gnd: In(_STRINGS)

    #: The converter may switch; it does so with a reduced current limit.
    boost_en: Out(1)
    soft_start: Out(1)
    led_on: Out(_STRINGS)
    #: The drivers run at ISETL's current.
    start_current: Out(1)
    #: Judged to be connected.
    strings_used: Out(_STRINGS)
    #: Stopped until RSTB falls.
    fail_latched: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pins = self._synchronise(m)
        m.submodules.soft = soft = SoftStart(clocks=self.clocks(us=1000))
        m.submodules.strings = strings = Flags(_STRINGS)
        m.submodules.drive_rises = drive_rises = Flags(2)
        m.submodules.fail_latch = fail_latch = Flags()

        # Our interpretation: RSTB supplies this logic, so that UVLO stops the chip but forgets nothing.
        supplied = wire(m, pins.rstb & ~pins.uvlo)
        powered = wire(m, supplied & pins.pwmpow)
        m.d.comb += [
            *(flags.clear.eq(~pins.rstb) for flags in (strings, drive_rises, fail_latch)),
            soft.forget.eq(~pins.rstb),
            soft.powered.eq(powered),
            soft.run.eq(powered),
        ]
        m.d.sync += self.soft_start.eq(powered & ~soft.ended)

        # LED terminal detection
        m.d.comb += [strings.set.eq(~pins.led_gnd), self.strings_used.eq(strings.held)]

        # Protection (FAILSEL pin). Our interpretation: an LED pin is judged only on a used string at
        # full current, and the latch is armed from the end of soft start.
        led_fault = pins.pwmdrv & (pins.led_ovp & strings.now).any()
        fault = wire(m, pins.ovp | pins.sbd_open | pins.tsd | led_fault)
        m.d.comb += [
            fail_latch.set.eq(powered & soft.ended & pins.failsel & (fault | pins.ocp)),
            self.fail_latched.eq(fail_latch.held),
        ]
        m.d.sync += self.boost_en.eq(powered & ~fault & ~fail_latch.now)

        # The starting current ends at PWMDRV's second rise. Our interpretation: a rise begins with a low
        # level seen outside reset.
        drive_was_low = delayed(m, pins.rstb & ~pins.pwmdrv)
        with m.If(drive_was_low & pins.pwmdrv):
            m.d.comb += drive_rises.set.eq(Cat(1, drive_rises.held))

        # Current drivers. The registers leave out both PWM pins, which gate them directly so that a pulse
        # keeps its width.
        may_drive = wire(m, supplied & ~pins.tsd & ~fail_latch.now)
        may_start = wire(m, may_drive & ~drive_rises.now[-1])
        on_while_high = delayed(m, Mux(may_drive, strings.now, 0))
        on_while_low = delayed(m, Mux(may_start, strings.now, 0))
        starting = delayed(m, may_start)
        m.d.comb += [
            self.led_on.eq(Mux(self.pwmpow, Mux(self.pwmdrv, on_while_high, on_while_low), 0)),
            self.start_current.eq(self.pwmpow & ~self.pwmdrv & starting),
        ]

        self._probe(
            m,
            power_state=power_state(on=soft.was_powered, soft=self.soft_start, latched=self.fail_latched),
            soft_start_ended=soft.ended,
            start_current_ended=drive_rises.held[-1],
        )
        return m
