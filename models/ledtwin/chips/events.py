"""What a golden model tells its watchers. Each event has already taken effect when it is told."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

__all__: list[str] = []


class PinChange(NamedTuple):
    time_ns: int
    levels: Mapping[str, int]
    """The inputs that were driven. Some may have had that level already."""


class TimerEnd(NamedTuple):
    time_ns: int


class SupplyChange(NamedTuple):
    time_ns: int
    supplied: bool


class StatePutBack(NamedTuple):
    time_ns: int


class Shift(NamedTuple):
    """A `transfer`. In `sent` and `seen`, the first bit on the wire is the most significant."""

    time_ns: int
    clocks: int
    sent: int
    seen: int
    latched: bool


class Bypass(NamedTuple):
    """One chip of a longer chain was given a `transfer` of its own, which no controller could do."""

    time_ns: int


class I2cPart(NamedTuple):
    """What came between one START and the next START or STOP."""

    data: bytes
    """The address byte with its direction bit, then the bytes written or read."""
    acknowledged: tuple[bool, ...]
    """For each byte of `data`."""


class I2cExchange(NamedTuple):
    """Whole bytes from a START to its STOP. Traffic on the pins is told as `PinChange`s instead."""

    time_ns: int
    parts: tuple[I2cPart, ...]


Event = PinChange | TimerEnd | SupplyChange | StatePutBack | Shift | Bypass | I2cExchange
Watcher = Callable[[Event], object]
