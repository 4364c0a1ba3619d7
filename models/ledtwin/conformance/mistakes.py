"""The usual mistakes, such as swapped wires, and what is kept of the traffic to try each of them on.

A mistake in wiring or settings spoils all the traffic, so the start of the traffic is enough to show it.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from ..captures.pins import Block
from ..captures.records import Record

MOST_ROWS = 20_000
MOST_RECORDS = 500


@dataclass(frozen=True)
class Mistake:
    """One way to read the traffic again.

    `rewire` gives the pins as they would be without the mistake. A mistake in the bytes is undone by the
    checker itself, which finds it in its settings.
    """

    rule: str
    message: str
    rewire: Callable[[Block], Block] | None = None
    effects: Collection[str] | None = None
    """The rules that the mistake breaks as well. None stands for all."""


def swapping(one: int, other: int) -> Callable[[Block], Block]:
    """Exchanges two pins, each given as its bit in a row."""

    def exchanged(rows: np.ndarray) -> np.ndarray:
        differ = (rows & one != 0) != (rows & other != 0)
        return np.where(differ, rows ^ np.uint32(one | other), rows)

    return lambda block: Block(block.times, exchanged(block.levels), exchanged(block.unknown))


def inverting(pin: int) -> Callable[[Block], Block]:
    return lambda block: Block(block.times, block.levels ^ np.uint32(pin), block.unknown)


class Opening:
    """The first changes of the bus pins and the first transactions, in the order in which they came."""

    def __init__(self, bus_pins: int) -> None:
        self.items: list[Block | Record] = []
        self.end_ns: int | None = None
        """Where it was cut off, if not all the pins' changes fitted."""
        self._bus_pins = np.uint32(bus_pins)
        self._latest = -1
        self._rows = self._records = 0

    def keep_rows(self, block: Block, idle: int) -> None:
        """The pins that are no part of the bus are kept as unknown, at their `idle` levels."""
        if self._is_full() or not self._bus_pins:
            return
        levels, unknown = block.levels & self._bus_pins, block.unknown & self._bus_pins
        both = levels.astype(np.int64) | unknown.astype(np.int64) << 32
        rows = np.flatnonzero(np.diff(both, prepend=self._latest))[: MOST_ROWS - self._rows]
        self._latest = int(both[-1])
        if len(rows):
            others = np.uint32(idle) & ~self._bus_pins
            self.items.append(Block(block.times[rows], levels[rows] | others, unknown[rows]))
            self._rows += len(rows)
            self.end_ns = int(block.times[rows[-1]]) if self._is_full() else None

    def keep_record(self, record: Record) -> None:
        if not self._is_full():
            self.items.append(record)
            self._records += 1
            self.end_ns = record.time_ns if self._is_full() else None

    def _is_full(self) -> bool:
        return self._rows >= MOST_ROWS or self._records >= MOST_RECORDS
