"""What the chips' checkers share. Each takes pins and transactions in time order, from a file or live."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from ..captures.pins import Block, Wanted
from ..captures.records import Record
from ..errors import LedtwinError
from .findings import Finding, Findings, Place
from .i2c.timing import MODES
from .traffic import Traffic
from .units import duration

Outputs = Mapping[str, int | None]
"""Ports of the model, with None for one that the traffic so far does not settle."""

FIRST_LEVELS_NS = -1
"""When a live checker is told the first levels, so that a change at time 0 is an edge."""
LONGEST_CHAIN = 1024
_ROWS_A_BLOCK = 1024


@dataclass(frozen=True)
class Settings:
    from_reset: bool = False
    chain: int = 1
    i2c_mode: str = "fast"
    captured: Collection[str] = ()
    """The pins whose levels are given."""
    uncertainty_ns: float = 0
    """How wrong the time between two edges may be."""


class Listener(Protocol):
    def traffic(self, traffic: Traffic, span_ns: tuple[int, int] | None) -> None: ...

    def outputs(self, place: Place, outputs: Outputs) -> None: ...


def twin_reset(chip: str) -> Wanted:
    """The `rst` of our own RTL, which powers the chip anew. Any other `rst` in a dump is not the chip's."""
    return Wanted(f"{chip}.rst", required=False)


class Checker(ABC):
    CHIP: ClassVar[str]
    PINS: ClassVar[tuple[Wanted, ...]]
    """The n-th is bit n of a row."""
    PROTOCOL: ClassVar[str | None] = None
    LIMITS_NS: Mapping[str, int]
    """The shortest time that each timing rule allows."""

    def __init__(self, settings: Settings, listener: Listener | None = None) -> None:
        self.settings = settings
        self.found = Findings(self.CHIP)
        self.notes: list[str] = []
        self._listener = listener
        self._bits = {pin.port: 1 << place for place, pin in enumerate(self.PINS)}
        self._levels = self._live = sum(self._bits[pin.port] for pin in self.PINS if pin.idle)
        self._absent = sum(bit for port, bit in self._bits.items() if port not in settings.captured)
        self._unknown = (1 << len(self.PINS)) - 1
        self._rows: dict[int, int] = {}
        self._live_ns, self._moved = FIRST_LEVELS_NS, 0

    @classmethod
    def validate(cls, settings: Settings) -> None:
        if not 1 <= settings.chain <= (LONGEST_CHAIN if cls.PROTOCOL == "spi" else 1):
            raise LedtwinError(
                f"--chain {settings.chain}: only the bd18377 forms chains, of 1 to {LONGEST_CHAIN} chips"
            )
        if settings.i2c_mode not in MODES:
            raise LedtwinError(f"--i2c-mode {settings.i2c_mode}: choose from {', '.join(MODES)}")

    def pins(self, time_ns: int, **levels: int) -> None:
        """Live: the pins of `PINS` that change at this time. Other names are ignored."""
        before = self._live
        for port, level in levels.items():
            bit = self._bits.get(port, 0)
            self._live = self._live | bit if level else self._live & ~bit
        moved = (self._live ^ before) & ~self._bits.get("serout", 0)
        if len(self._rows) >= _ROWS_A_BLOCK and time_ns > self._live_ns:
            self._flush()
        # A pulse of no length must not vanish, so a pin's second change at one instant is a nanosecond later.
        if time_ns > self._live_ns or moved & self._moved:
            self._live_ns, self._moved = max(time_ns, self._live_ns + 1), 0
        self._moved |= moved
        self._rows[self._live_ns] = self._live

    def amend_first_levels(self) -> None:
        """Live, at time 0: what changes at this instant was so from the start, and is no edge."""
        self._rows, self._live_ns, self._moved = {0: self._live}, 0, 0

    def record(self, record: Record) -> None:
        """One transaction, of this chip's `PROTOCOL`."""
        self._catch_up(record.time_ns)
        self._take(record)

    def findings(self, now_ns: int | None = None) -> list[Finding]:
        """All so far. `now_ns` says that the pins have not changed up to then."""
        self._catch_up(now_ns)
        return self.found.listed()

    def finish(self, end_ns: int | None = None) -> None:
        """The traffic has ended: judge what is left, and whether any was for this chip."""
        self._catch_up(end_ns)
        self._finish(end_ns)

    def feed(self, block: Block) -> None:
        for row in zip(block.times.tolist(), block.levels.tolist(), block.unknown.tolist(), strict=True):
            self._row(*row)

    def unjudged(self) -> list[str]:
        """The timing rules that cannot fire, since one sample is as long as their limit."""
        return [rule for rule, limit in self.LIMITS_NS.items() if limit <= self.settings.uncertainty_ns]

    @abstractmethod
    def state(self) -> str:
        """The chip's state now, for people."""

    @abstractmethod
    def outputs(self) -> Outputs:
        """The ports that a timeline shows."""

    @abstractmethod
    def _on_pins(self, time: int, moved: int, edges: int) -> None:
        """The `moved` pins have a new level, or became known or unknown. The `edges` were seen to change."""

    @abstractmethod
    def _finish(self, end_ns: int | None) -> None: ...

    def _take(self, record: Record) -> None:
        raise TypeError(f"the {self.CHIP} has no bus")

    def _row(self, time: int, levels: int, unknown: int) -> None:
        unknown |= self._absent
        flipped = levels ^ self._levels
        moved, edges = flipped | unknown ^ self._unknown, flipped & ~(unknown | self._unknown)
        self._levels, self._unknown = levels, unknown
        if moved:
            self._on_pins(time, moved, edges)

    def _level(self, port: str) -> int | None:
        bit = self._bits[port]
        return None if self._unknown & bit else int(self._levels & bit != 0)

    def _catch_up(self, now_ns: int | None) -> None:
        self._flush()

    def _flush(self) -> None:
        if rows := self._rows:
            self._rows = {}
            times, levels = np.array(list(rows), np.int64), np.array(list(rows.values()), np.uint32)
            self.feed(Block(times, levels, np.zeros_like(levels)))

    def _short(self, length_ns: float, least_ns: int) -> bool:
        return length_ns + self.settings.uncertainty_ns < least_ns

    def _long(self, length_ns: float, most_ns: int) -> bool:
        return length_ns - self.settings.uncertainty_ns > most_ns

    def _pulse(self, time: int, length_ns: int | None, least_ns: int, what: str, result: str) -> None:
        if length_ns is not None and self._short(length_ns, least_ns):
            message = f"{what} for {duration(length_ns)}; the least is {duration(least_ns)}, {result}"
            self.found.add("pwm-pulse", (time - length_ns, None), message, kind=what)

    def _undersampled(self, place: Place) -> None:
        """Withdraw everything: with edges missing, no finding can be trusted."""
        self.found.clear()
        sample = duration(self.settings.uncertainty_ns)
        message = f"a sample of {sample} is too long for this bus, so nothing was judged; capture it faster"
        self.found.add("undersampled", place, message)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _show(self, place: Place) -> None:
        if self._listener:
            self._listener.outputs(place, self.outputs())
