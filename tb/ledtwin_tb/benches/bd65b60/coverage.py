from collections.abc import Iterator

from ...buses.i2c import I2CDecoder, I2CEvent
from ...coverage import Transitions, View, cross, risen

_PHASES = ("address", "pointer", "write", "read")
_STATES = ("off", "soft start", "running", "latched")
_FAULTS = ("uvlo", "tsd", "ovp", "vout_low", "led_high", "led_low")

BINS = (
    *cross("{} {:02X}h", ("write", "read"), range(15)),
    *cross("{} wraps", ("write", "read")),
    *cross("{} aborts a {} byte", ("START", "STOP"), _PHASES),
    *cross("{} not acknowledged", ("address", "pointer", "read")),
    *cross("{} in {}", (*_FAULTS, "hardware reset", "software reset"), _STATES),
    *cross("{} with the bus in {}", ("hardware reset", "rst"), ("idle", *_PHASES, "acknowledge")),
    *cross("PWM edge with PWMEN={} LPFEN={}", (0, 1), (0, 1)),
    *cross("osc with SRCHG={}", range(8)),
    *cross("short latch on strings {:02b}", (1, 2)),
    *cross("select with PON={}", (0, 1)),
)


def _state(ports: View) -> str:
    if ports["short_latched"]:
        return "latched"
    return (
        "soft start" if ports["soft_start"] else "running" if ports["boost_en"] or ports["led_on"] else "off"
    )


class _Registers:
    """What the bytes on the wires say was written where."""

    def __init__(self) -> None:
        self.pointer = 0
        self.written: dict[int, int] = {}
        self._first = True

    def see(self, byte: I2CEvent, state: str) -> Iterator[str]:
        if byte.phase == "address":
            self._first = True
        elif byte.phase == "pointer" and byte.acknowledged:
            self.pointer = byte.value
        elif byte.phase == "read" or byte.acknowledged:
            yield f"{byte.phase} {self.pointer:02X}h"
            if self.pointer == 0 and not self._first:
                yield f"{byte.phase} wraps"
            if byte.phase == "write":
                self.written[self.pointer] = byte.value
                if self.pointer == 0x03:
                    yield f"select with PON={self.written.get(0x0E, 0) & 1}"
                if self.pointer == 0x00 and byte.value & 1:
                    self.written.clear()
                    yield f"software reset in {state}"
            self.pointer, self._first = (self.pointer + 1) % 15, False


def cover(transitions: Transitions) -> Iterator[str]:
    bus, registers, state_at_byte = I2CDecoder(), _Registers(), "off"
    for before, now in transitions:
        state = _state(before)
        phase = "acknowledge" if bus.clocks == 8 and before["sda_oe"] else bus.phase
        if now["rst"] > before["rst"]:
            yield f"rst with the bus in {phase}"
        if now["reset_n"] < before["reset_n"]:
            yield f"hardware reset with the bus in {phase}"
            yield f"hardware reset in {state}"
        if now["rst"] or not now["reset_n"]:
            bus, registers = I2CDecoder(), _Registers()
            continue
        yield from (f"{fault} in {state}" for fault in risen(_FAULTS, before, now))
        if now["pwm"] != before["pwm"]:
            yield f"PWM edge with PWMEN={registers.written.get(0x07, 0) >> 5 & 1} LPFEN={now['lpf_en']}"
        if now["osc"] > before["osc"]:
            yield f"osc with SRCHG={registers.written.get(0x08, 0) & 7}"
        if now["short_latched"] & ~before["short_latched"]:
            yield f"short latch on strings {now['short_latched']:02b}"
        if bus.clocks < 8:
            state_at_byte = state
        if not (event := bus.see(0, now["scl"], now["sda_i"], now["sda_oe"])):
            continue
        if event.kind == "byte":
            yield from registers.see(event, state_at_byte)
            if not event.acknowledged:
                yield f"{event.phase} not acknowledged"
        elif event.clocks:
            yield f"{event.kind} aborts a {event.phase} byte"
