"""Notices that a run has begun to repeat itself."""

from collections.abc import Hashable
from typing import Generic, TypeVar

__all__: list[str] = []

NoteT = TypeVar("NoteT")


class CycleFinder(Generic[NoteT]):
    """Brent's method: it keeps one earlier state, so its memory is fixed however long the cycle."""

    def __init__(self) -> None:
        self._kept: tuple[Hashable, NoteT] | None = None
        self._visits = 0

    def visit(self, state: Hashable, note: NoteT) -> NoteT | None:
        """The note of an earlier visit to `state`, if that is the one kept."""
        if self._kept is not None and self._kept[0] == state:
            return self._kept[1]
        self._visits += 1
        if self._visits.bit_count() == 1:
            self._kept = state, note
        return None
