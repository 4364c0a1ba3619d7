"""What all circuits share: surroundings, time, and a rail whose voltage moves in straight lines.

A circuit never sees a chip. It takes the levels of the output ports and gives those of the comparator ports.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from enum import Flag, auto
from typing import ClassVar, Generic, NamedTuple, TypeVar

from .leds import LedString, pin_ranges
from .values import Corner, known_corner

__all__: list[str] = []

OutputsT = TypeVar("OutputsT")
SettingsT = TypeVar("SettingsT", bound=Hashable)

# Integrals are whole numbers of this fraction of a volt or ampere times a nanosecond, so sums are exact.
FEMTO = 10**15


class Broken(Flag):
    """Faults in parts other than the LEDs."""

    NOTHING = 0
    DIODE = auto()
    OUTPUT = auto()
    ISET = auto()
    LIMIT_RESISTOR = auto()


class Conditions(NamedTuple):
    """All that may change on a board after it is built."""

    supply: float
    temperature: float
    feed: float | None
    """The LEDs' or the coil's own supply, if it has one."""
    opened: int = 0
    """One bit a string."""
    shorted: tuple[tuple[int, int], ...] = ()
    """(string, LEDs shorted in it)."""
    broken: Broken = Broken.NOTHING


class Ramp(NamedTuple):
    """A stretch of time in which the currents are constant and the rail is a straight line."""

    currents: tuple[float, ...]
    volts: float
    end_volts: float
    length: int | None = None
    """Nanoseconds, or None if the rail stands still."""


class Circuit(ABC, Generic[OutputsT, SettingsT]):
    """A new ramp begins only when one ends or a cause changes, never because someone looked.

    So the course of a run does not depend on the steps in which time is advanced.
    """

    PINS: ClassVar[int]
    RAIL: ClassVar[str]
    """The name of the voltage at the strings' anodes."""
    MEMORY_VOLTS: ClassVar[float] = 0.0
    """The least supply on which the chip remembers what it keeps through UVLO. 0 if it keeps nothing."""

    def __init__(self, strings: tuple[LedString, ...], conditions: Conditions, corner: Corner) -> None:
        self.strings = strings
        self.corner = known_corner(corner)
        self.levels: dict[str, int] = {}
        """By comparator port. Replaced, never changed in place."""
        self._take(conditions)

    def start(self, now: int, outputs: OutputsT) -> None:
        """Apply the supplies."""
        self.now = self._began = now
        self._outputs = outputs
        self._settings = self._read(outputs)
        self._ramp = self._plan(0.0)
        self._totals = (0,) * (1 + self.PINS)

    @property
    def supplied(self) -> bool:
        return self.conditions.supply >= self.MEMORY_VOLTS

    @property
    def currents(self) -> tuple[float, ...]:
        return self._ramp.currents

    @property
    def rail(self) -> float:
        _, volts, end_volts, length = self._ramp
        elapsed = self.now - self._began
        if length is None or elapsed == length:
            return end_volts
        return volts + (end_volts - volts) * elapsed / length

    @property
    def pin_voltages(self) -> tuple[float, ...]:
        rail = self.rail
        return tuple(max(0.0, rail - drop) for drop in self._drops)

    @property
    def totals(self) -> tuple[int, ...]:
        """The integrals since the start of the rail and of each current, scaled by `FEMTO`."""
        elapsed = self.now - self._began
        if not elapsed:
            return self._totals
        means = ((self._ramp.volts + self.rail) / 2, *self._ramp.currents)
        return tuple(
            [total + round(mean * FEMTO) * elapsed for total, mean in zip(self._totals, means, strict=True)]
        )

    @property
    def timer(self) -> int | None:
        """When `_read` will give other settings for the same outputs."""
        return None

    @property
    def next_event(self) -> int | None:
        """The next time at which a comparator or a current may change with no change from outside."""
        return earliest(self._ramp_end, self.timer)

    @property
    def phase(self) -> Hashable:
        """Equal at two moments only if, `timer` aside, the same future follows from both."""
        return self.now - self._began, self._ramp, self._settings, tuple(self.levels.values())

    def run_until(self, time: int) -> None:
        while (due := self.next_event) is not None and due <= time:
            self.now = due
            self._update(anew=due == self._ramp_end)
        self.now = time

    def drive(self, outputs: OutputsT) -> None:
        """Take the levels of the chip's output ports."""
        if outputs != self._outputs:
            self._outputs = outputs
            self._update(anew=False)

    def change(self, conditions: Conditions) -> None:
        if conditions != self.conditions:
            self._take(conditions)
            self._update(anew=True)

    def repeat(self, times: int, since: int, totals_then: tuple[int, ...]) -> None:
        """Jump over `times` repeats of all that has happened since an earlier moment of equal `phase`."""
        gains = [now - then for now, then in zip(self.totals, totals_then, strict=True)]
        self._totals = tuple(total + times * gain for total, gain in zip(self._totals, gains, strict=True))
        jump = times * (self.now - since)
        self._began += jump
        self.now += jump

    def postpone_timer(self, by_ns: int) -> None:
        """For a circuit that has a `timer`."""

    @property
    def _ramp_end(self) -> int | None:
        return None if self._ramp.length is None else self._began + self._ramp.length

    def _take(self, conditions: Conditions) -> None:
        self.conditions = conditions
        shorted = dict(conditions.shorted)
        # No voltage makes an open or absent string conduct.
        drops = [math.inf] * self.PINS
        for index, (string, pins) in enumerate(zip(self.strings, pin_ranges(self.strings), strict=True)):
            if not conditions.opened >> index & 1:
                for pin in pins:
                    drops[pin] = (string.leds - shorted.get(index, 0)) * string.vf
        self._drops = tuple(drops)

    def _update(self, *, anew: bool) -> None:
        settings = self._read(self._outputs)
        if anew or settings != self._settings:
            rail, self._totals = self.rail, self.totals
            self._began, self._settings = self.now, settings
            self._ramp = self._plan(rail)

    @abstractmethod
    def _read(self, outputs: OutputsT) -> SettingsT:
        """What the output ports ask of the analog parts."""

    @abstractmethod
    def _plan(self, rail: float) -> Ramp:
        """Set `levels`, and return the ramp that begins now with the rail at `rail`."""


def earliest(one: int | None, other: int | None) -> int | None:
    return other if one is None or (other is not None and other < one) else one
