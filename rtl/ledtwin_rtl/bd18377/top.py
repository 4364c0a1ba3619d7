"""The BD18377's blocks, connected."""

from enum import Enum
from typing import ClassVar

from amaranth import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib.wiring import In, Out

from ..blocks import delayed, wire
from ..chip import Chip
from .detector import Detector
from .read_back import ReadBack
from .registers import Registers
from .shift_register import ShiftRegister
from .thermal import ThermalMonitor
from .words import CHANNELS, Command, Status

__all__ = ["BD18377"]


class LinkState(Enum):
    """A summary for waveforms. No logic depends on it."""

    DUMMY_BITS = 0
    READY = 1
    UVLO = 2
    SHUTDOWN = 3


class BD18377(Chip):
    """A 12-channel constant-current driver with a 16-bit serial port.

    The datasheet has RESET STATUS release both locks, yet recommends sending it just after locking.
    `status_reset_unlocks=False` gives the reading in which the locks survive.
    """

    DEFAULT_CLOCK_HZ = 20_000_000
    # SEROUT follows CLK by up to three clocks: 240 ns of the 250 allowed, with the rest left for the pads.
    MIN_CLOCK_HZ = 12_500_000
    PROBES: ClassVar[dict[str, int | type[Enum]]] = {
        "state": LinkState,
        "shift_reg": 16,
        "short_reg": CHANNELS,
        "open_reg": CHANNELS,
        "short_mask_reg": CHANNELS,
        "shutdown_disabled": 1,
    }

    sclk: In(1)
    serin: In(1)
    latch: In(1)
    #: Low turns the channels in MASK on.
    pwm_b: In(1, init=1)
    #: Comparators: VCC too low, the die above 125 and 150 °C, a pin too high or too low.
    uvlo: In(1)
    temp125: In(1)
    temp150: In(1)
    short_det: In(CHANNELS)
    open_det: In(CHANNELS)

    serout: Out(1)
    #: The channels that sink current.
    led_on: Out(CHANNELS)
    #: Channel n is in bits 6n+5..6n.
    cal: Out(6 * CHANNELS)
    mask: Out(CHANNELS)
    #: STATUS, laid out as `words.Status`.
    status: Out(7)
    #: Held in a POR by `uvlo` or by the thermal shutdown.
    in_reset: Out(1)

    def __init__(self, *, clock_hz: float | None = None, status_reset_unlocks: bool = True) -> None:
        if not isinstance(status_reset_unlocks, bool):
            raise TypeError(f"status_reset_unlocks must be True or False, not {status_reset_unlocks!r}")
        self.status_reset_unlocks = status_reset_unlocks
        super().__init__(clock_hz=clock_hz)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pins = self._synchronise(m)
        hardware_por = Signal()
        any_por = Signal()
        # MASK lags the pins by a clock, which could otherwise lengthen a fault just short of 3 µs.
        filter_clocks = self.clocks(us=3) + 1

        m.submodules.shifter = shifter = ResetInserter(hardware_por)(ShiftRegister())
        m.submodules.registers = registers = ResetInserter(any_por)(
            Registers(status_reset_unlocks=self.status_reset_unlocks)
        )
        m.submodules.shorts = shorts = ResetInserter(any_por)(Detector(clocks=filter_clocks))
        m.submodules.opens = opens = ResetInserter(any_por)(Detector(clocks=filter_clocks))
        m.submodules.thermal = thermal = ThermalMonitor()
        m.submodules.read_back = read_back = ReadBack()

        # Serial port
        word = shifter.word
        sclk_before = delayed(m, pins.sclk)
        latch_before = delayed(m, pins.latch)
        latched = wire(m, pins.latch & ~latch_before)
        m.d.comb += [
            shifter.sclk_rose.eq(pins.sclk & ~sclk_before),
            shifter.sclk_fell.eq(~pins.sclk & sclk_before),
            shifter.serin.eq(pins.serin),
            shifter.reply.eq(read_back.reply),
            self.serout.eq(shifter.serout),
            *(block.latched.eq(latched) for block in (shifter, registers, thermal)),
            *(block.word.eq(word) for block in (registers, thermal, read_back)),
        ]

        # The three kinds of POR
        software_por = wire(m, latched & (word.command == Command.SOFTWARE_POR))
        reset_status = wire(m, latched & (word.command == Command.RESET_STATUS))
        m.d.comb += [
            hardware_por.eq(pins.uvlo | thermal.shutdown),
            any_por.eq(hardware_por | software_por),
            thermal.temp125.eq(pins.temp125),
            thermal.temp150.eq(pins.temp150),
            thermal.uvlo.eq(pins.uvlo),
            thermal.por.eq(any_por),
            thermal.clear.eq(reset_status | software_por),
        ]
        m.d.sync += self.in_reset.eq(hardware_por)

        # Current drivers. The pin itself gates them, so that a PWM pulse keeps its width.
        m.d.comb += [
            self.led_on.eq(Mux(self.pwm_b, 0, registers.mask)),
            self.cal.eq(registers.cal),
            self.mask.eq(registers.mask),
        ]

        # Diagnostics. Our interpretation: a 1 in SHORT_MASK lets the channel raise ANY_SHORT.
        channels_on = wire(m, Mux(pins.pwm_b, 0, registers.mask))
        m.d.comb += [
            shorts.fault.eq(pins.short_det & channels_on),
            shorts.reported.eq(registers.short_mask),
            shorts.clear.eq(reset_status),
            opens.fault.eq(pins.open_det & channels_on),
            opens.reported.eq(-1),
            opens.clear.eq(reset_status),
        ]

        # STATUS and read-back. A read sees a temperature that arrives together with its LATCH.
        status = Status(self.status)
        m.d.comb += [
            Cat(status.tsd125, status.tsd150).eq(thermal.flags),
            status.cal_lock.eq(registers.cal_lock),
            status.mask_lock.eq(registers.mask_lock),
            status.any_short.eq(shorts.summary),
            status.any_open.eq(opens.summary),
            status.por.eq(registers.por),
            read_back.status.eq(Cat(thermal.flags_now, self.status[len(thermal.flags) :])),
            read_back.cal.eq(registers.cal),
            read_back.mask.eq(registers.mask),
            read_back.short_mask.eq(registers.short_mask),
            read_back.shorts.eq(shorts.flags),
            read_back.opens.eq(opens.flags),
        ]

        self._probe(
            m,
            state=Mux(
                self.in_reset,
                Mux(status.tsd150, LinkState.SHUTDOWN, LinkState.UVLO),
                Mux(shifter.ready, LinkState.READY, LinkState.DUMMY_BITS),
            ),
            shift_reg=word,
            short_reg=shorts.flags,
            open_reg=opens.flags,
            short_mask_reg=registers.short_mask,
            shutdown_disabled=~thermal.shutdown_enabled,
        )
        return m
