"""Puts transfers that overlap on different buses into the order of their starts."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from ..records import Record

_MOST_WAITING = 10_000


@dataclass
class Place:
    """A place in the order, which may be closed without a record."""

    record: Record | None = None
    closed: bool = False


class Order:
    def __init__(self) -> None:
        self._places: deque[Place] = deque()

    def open(self) -> Place:
        self._places.append(Place())
        return self._places[-1]

    def add(self, record: Record) -> None:
        self._places.append(Place(record, closed=True))

    @property
    def stuck(self) -> Place | None:
        """The oldest place, if so many wait behind it that its transfer must have lost its end."""
        return self._places[0] if len(self._places) > _MOST_WAITING else None

    def ready(self) -> Iterator[Record]:
        while self._places and self._places[0].closed:
            if record := self._places.popleft().record:
                yield record
