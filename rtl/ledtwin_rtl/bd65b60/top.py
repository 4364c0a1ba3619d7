"""The BD65B60's blocks, connected."""

from enum import Enum
from typing import ClassVar

from amaranth import Cat, Module, Mux, ResetInserter
from amaranth.lib.wiring import In, Out

from ..blocks import Flags, I2CBus, I2CState, I2CTarget, PowerState, Timer, delayed, power_state, wire
from ..chip import Chip
from .registers import REGISTER_COUNT, Address, RegisterFile, Registers
from .slew import SlewSequencer

__all__ = ["BD65B60"]

_I2C_ADDRESS = 0x64
_PROBED_REGISTERS = {f"reg{Address[name.upper()]:02x}_{name}": name for name, _ in Registers.as_shape()}


class BD65B60(Chip):
    """A two-string boost backlight driver on I²C.

    What follows from SCL and SDA comes later than the three clocks of the other inputs, by the length
    of the spike filter: one clock below 20 MHz, and one more for each further 20 MHz.
    """

    DEFAULT_CLOCK_HZ = 10_000_000
    # SDA is due 0.9 µs after SCL falls. That takes four clocks, one more if the controller moves SDA
    # just then, and two more if a spike follows: 875 ns.
    MIN_CLOCK_HZ = 8_000_000
    PROBES: ClassVar[dict[str, int | type[Enum]]] = {
        "power_state": PowerState,
        "i2c_state": I2CState,
        "reg_pointer": 4,
        **dict.fromkeys(_PROBED_REGISTERS, 8),
    }

    #: The levels on the wires.
    scl: In(1, init=1)
    sda_i: In(1, init=1)
    reset_n: In(1, init=1)
    pwm: In(1)
    #: Comparators: VBAT too low, the die too hot, VOUT too high or too low.
    uvlo: In(1)
    tsd: In(1)
    ovp: In(1)
    vout_low: In(1)
    #: Comparators: an LED pin above 5.4 V, or below 0.9 V. Bit 0 is LED1.
    led_high: In(2)
    led_low: In(2)
    #: The switching oscillator.
    osc: In(1)

    #: Pull SDA low.
    sda_oe: Out(1)
    #: The converter may switch; it does so with a reduced current limit.
    boost_en: Out(1)
    soft_start: Out(1)
    led_on: Out(2)
    #: Selected and not latched off.
    strings_used: Out(2, init=0b11)
    short_latched: Out(2)
    #: PWM, or 1 while PWMEN is 0.
    pwm_gate: Out(1)
    #: The slew rate in force, coded like SWSRT.
    slew: Out(2)
    #: Register fields, for the analog side.
    iled: Out(8)
    ovp_sel: Out(2)
    ocp_sel: Out(1)
    fb_sel: Out(2)
    fosc: Out(1)
    skip_sel: Out(2)
    lpf_en: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pins = self._synchronise(m)
        hardware_reset = wire(m, ~pins.reset_n)

        # The bus filter runs on through a reset, so that a level is not mistaken for an edge afterwards.
        m.submodules.bus = bus = I2CBus(clock_hz=self.clock_hz)
        m.submodules.i2c = i2c = ResetInserter(hardware_reset)(
            I2CTarget(address=_I2C_ADDRESS, registers=REGISTER_COUNT)
        )
        m.submodules.registers = registers = RegisterFile()
        m.submodules.soft_timer = soft_timer = Timer(clocks=self.clocks(us=1800))
        m.submodules.short_latch = short_latch = Flags(2)
        m.submodules.sequencer = sequencer = SlewSequencer()
        now, held = registers.now, registers.held

        # Serial interface
        m.d.comb += [
            bus.scl.eq(pins.scl),
            bus.sda.eq(pins.sda_i),
            i2c.start.eq(bus.start),
            i2c.stop.eq(bus.stop),
            i2c.sample.eq(bus.sample),
            i2c.setup.eq(bus.setup),
            i2c.sda.eq(pins.sda_i),
            i2c.read_data.eq(registers.read_data),
            self.sda_oe.eq(i2c.sda_oe),
        ]

        # Registers
        m.d.comb += [
            registers.address.eq(i2c.pointer),
            registers.write.eq(i2c.write),
            registers.write_data.eq(i2c.byte),
            registers.hardware_reset.eq(hardware_reset),
            self.iled.eq(held.current.iled),
            self.ovp_sel.eq(held.common1.ovp),
            self.ocp_sel.eq(held.common1.rocp),
            self.fb_sel.eq(held.common2.fb),
            self.fosc.eq(held.common2.fosc),
            self.skip_sel.eq(held.common2.skipen),
            self.lpf_en.eq(held.control.lpfen),
        ]

        # Converter. Our interpretation: recovery from UVLO is a new soft start.
        running = wire(m, now.enable.pon & ~pins.uvlo)
        m.d.comb += soft_timer.run.eq(running)
        m.d.sync += [
            self.soft_start.eq(running & ~soft_timer.expired),
            self.boost_en.eq(running & ~(pins.ovp | pins.vout_low | pins.tsd)),
        ]

        # Slew rate. Our interpretation: one entry a switching cycle, from the first after a write.
        osc_before = delayed(m, pins.osc)
        m.d.comb += [
            sequencer.swsrt.eq(now.common2.swsrt),
            sequencer.srchg.eq(now.slew.srchg),
            sequencer.step.eq(pins.osc & ~osc_before),
            sequencer.restart.eq(i2c.write & (i2c.pointer == Address.SLEW)),
            self.slew.eq(sequencer.slew),
        ]

        # Current drivers. The pin itself picks between two registers, so that a PWM pulse keeps its width.
        selected = Cat(now.channels.led1sel, now.channels.led2sel)
        used = wire(m, selected & ~short_latch.now)
        driving = wire(m, running & ~pins.tsd)
        steady = wire(m, ~now.control.pwmen | now.control.lpfen)
        on_while_high = delayed(m, Mux(driving, used, 0))
        on_while_low = delayed(m, Mux(driving & steady, used, 0))
        m.d.sync += self.strings_used.eq(used)
        m.d.comb += [
            self.led_on.eq(Mux(self.pwm, on_while_high, on_while_low)),
            self.pwm_gate.eq(self.pwm | ~held.control.pwmen),
        ]

        # LED short protection (Protection Table). Our interpretation: only lit strings are judged.
        both_lit = (selected & ~short_latch.held).all() & driving & (steady | pins.pwm)
        with m.If(both_lit & soft_timer.expired & now.control.short):
            m.d.comb += short_latch.set.eq(pins.led_high & pins.led_low[::-1])
        m.d.comb += [
            short_latch.clear.eq(registers.resetting | pins.uvlo),
            self.short_latched.eq(short_latch.held),
        ]

        was_running = delayed(m, running)
        self._probe(
            m,
            power_state=power_state(on=was_running, soft=self.soft_start, latched=self.short_latched.any()),
            i2c_state=i2c.state,
            reg_pointer=i2c.pointer,
            **{probe: held[name] for probe, name in _PROBED_REGISTERS.items()},
        )
        return m
