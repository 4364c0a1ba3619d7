"""What a microcontroller's SPI and I2C units do on their pins, one byte at a time.

The rules then judge these edges just as they judge a bit-banged bus or a capture.
"""

from collections.abc import Mapping
from typing import NamedTuple

# I2C fast mode needs SCL low for 1.3 of 2.5 µs, and standard mode needs less of its period.
_I2C_LOW_SHARE = 0.52
_I2C_HOLD_NS = 300
_MSB_FIRST = range(7, -1, -1)


class BusPins(NamedTuple):
    """The microcontroller's pins that its bus units use."""

    sck: str
    mosi: str
    miso: str
    scl: str
    sda: str


class Step(NamedTuple):
    """At `offset_ns`, read the pin `sample` into bit `bit` of the result, then drive `levels`."""

    offset_ns: float
    levels: Mapping[str, int]
    sample: str | None = None
    bit: int = 0
    only_after_nack: bool = False


def spi_byte(pins: BusPins, byte: int, period_ns: float, mode: int, *, lsb_first: bool) -> list[Step]:
    idle, late_phase = divmod(mode, 2)
    active = 1 - idle
    steps = []
    for count, bit in enumerate(reversed(_MSB_FIRST) if lsb_first else _MSB_FIRST):
        start = count * period_ns
        clock_at_change, clock_at_sample = (active, idle) if late_phase else (idle, active)
        steps.append(Step(start, {pins.sck: clock_at_change, pins.mosi: byte >> bit & 1}))
        steps.append(Step(start + period_ns / 2, {pins.sck: clock_at_sample}, pins.miso, bit))
    steps.append(Step(8 * period_ns, {pins.sck: idle}))
    return steps


class I2cTiming:
    """Each operation but STOP ends with SCL low, where the controller waits for the next."""

    def __init__(self, pins: BusPins, period_ns: float) -> None:
        self._scl, self._sda = pins.scl, pins.sda
        self._period_ns = period_ns
        self._low_ns = period_ns * _I2C_LOW_SHARE
        self._hold_ns = min(_I2C_HOLD_NS, self._low_ns / 2)
        self._byte_ns = 9 * period_ns + self._hold_ns

    def start(self) -> list[Step]:
        """Also a repeated START. On a free bus the first two steps change nothing."""
        low = self._low_ns
        return [
            Step(0, {self._sda: 1}),
            Step(low, {self._scl: 1}),
            Step(2 * low, {self._sda: 0}),
            Step(3 * low, {self._scl: 0}),
            Step(3 * low + self._hold_ns, {self._sda: 1}),
        ]

    def stop(self) -> list[Step]:
        low = self._low_ns
        return [Step(0, {self._sda: 0}), Step(low, {self._scl: 1}), Step(2 * low, {self._sda: 1})]

    def write(self, byte: int) -> list[Step]:
        """The result is 1 for a NACK."""
        steps = []
        for count, bit in enumerate(_MSB_FIRST):
            steps += self._clock(count, byte >> bit & 1)
        return [*steps, *self._clock(8, 1, result_bit=0), self._prepare_stop(only_after_nack=True)]

    def read(self, *, acknowledge: bool) -> list[Step]:
        steps = []
        for count, bit in enumerate(_MSB_FIRST):
            steps += self._clock(count, 1, result_bit=bit)
        if acknowledge:
            return [*steps, *self._clock(8, 0), Step(self._byte_ns, {self._sda: 1})]
        return [*steps, *self._clock(8, 1), self._prepare_stop()]

    def _clock(self, count: int, level: int, result_bit: int | None = None) -> list[Step]:
        start = count * self._period_ns
        sample = None if result_bit is None else self._sda
        return [
            Step(start + self._hold_ns, {self._sda: level}),
            Step(start + self._low_ns, {self._scl: 1}, sample, result_bit or 0),
            Step(start + self._period_ns, {self._scl: 0}),
        ]

    def _prepare_stop(self, *, only_after_nack: bool = False) -> Step:
        """SDA goes low at once, so that the program's own delay does not count as a long hold time."""
        return Step(self._byte_ns, {self._sda: 0}, only_after_nack=only_after_nack)
