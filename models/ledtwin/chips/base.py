"""What all golden models share: named input ports, model time, and someone to tell of changes."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from numbers import Real
from typing import ClassVar, Generic, NamedTuple, SupportsIndex, TypeVar

__all__: list[str] = []

OutputsT = TypeVar("OutputsT", covariant=True)
Levels = Mapping[str, int]


class Port(NamedTuple):
    width: int = 1
    idle: int = 0


def unsigned(name: str, value: SupportsIndex, width: int) -> int:
    """`value` as a plain int, or an error that names it if it does not fit in `width` bits."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if number < 0 or number >> width:
        raise ValueError(f"{name}={number:#x} does not fit in {width} bit{'s' * (width != 1)}")
    return int(number)


def duration_ns(ns: float = 0, us: float = 0, ms: float = 0) -> int:
    """The sum of the three, to the nearest nanosecond."""
    total = 0
    for unit, value, scale in (("ns", ns, 1), ("us", us, 1_000), ("ms", ms, 1_000_000)):
        if type(value) is not int and not isinstance(value, Real):
            raise TypeError(f"{unit} must be a number, not {value!r}")
        if not 0 <= value < math.inf:
            raise ValueError(f"{unit}={value!r}: a time must be finite and not negative")
        total += round(value * scale)
    return total


class Chip(ABC, Generic[OutputsT]):
    """A chip that has just been powered, with its inputs at their idle levels.

    A model has no clock. Its state changes when a pin does, when a transaction arrives, or when one of its
    timers runs out.
    """

    NAME: ClassVar[str]
    PART: ClassVar[str]
    INPUTS: ClassVar[Mapping[str, Port]]
    OUTPUTS: ClassVar[Mapping[str, Port]]

    def __init__(self) -> None:
        self._now = 0
        self._pins = {name: port.idle for name, port in self.INPUTS.items()}
        self._watchers: list[Callable[[], None]] = []
        # A board puts itself here, so that it keeps up when the user advances the chip instead of the board.
        self._timekeeper: Callable[[int], None] = self._run_until

    @property
    def now(self) -> int:
        """Model time in nanoseconds."""
        return self._now

    @property
    def inputs(self) -> dict[str, int]:
        """The level on every input port."""
        return dict(self._pins)

    @property
    @abstractmethod
    def outputs(self) -> OutputsT:
        """The level on every output port."""

    @property
    @abstractmethod
    def next_event(self) -> int | None:
        """When the next timer runs out if no input changes, or None if no timer is running."""

    def drive(self, **levels: int) -> None:
        """Change any input ports, all at one instant."""
        self._apply(self._checked(levels))

    def advance(self, *, ns: float = 0, us: float = 0, ms: float = 0) -> None:
        """Let model time pass. Idle time costs nothing."""
        self._timekeeper(self._now + duration_ns(ns, us, ms))

    @classmethod
    def _checked(cls, levels: Levels) -> dict[str, int]:
        checked = {}
        for name, value in levels.items():
            port = cls.INPUTS.get(name)
            if port is None:
                raise ValueError(f"{cls.NAME} has no input port {name!r}; it has {', '.join(cls.INPUTS)}")
            checked[name] = unsigned(name, value, port.width)
        return checked

    def _apply(self, levels: Levels) -> None:
        before = self._pins
        self._pins = {**before, **levels}
        self._on_pins(before)
        self._notify()

    def _run_until(self, time: int) -> None:
        while (due := self.next_event) is not None and due <= time:
            self._now = due
            self._on_timer()
            self._notify()
        self._now = time

    def _notify(self) -> None:
        """Tell the watchers that a pin, a transaction or a timer may have changed something."""
        for watcher in self._watchers:
            watcher()

    @abstractmethod
    def _on_pins(self, before: Levels) -> None:
        """React to the inputs having gone from `before` to `self._pins`."""

    @abstractmethod
    def _on_timer(self) -> None:
        """React to `next_event` having come."""
