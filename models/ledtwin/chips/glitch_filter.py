"""An event-driven glitch filter for many signals at once."""

from typing import NamedTuple

__all__: list[str] = []


class FilterState(NamedTuple):
    active: int = 0
    counted: int = 0
    waiting: tuple[tuple[int, int], ...] = ()
    """(nanoseconds until they count, bits), earliest first."""


class GlitchFilter:
    """Each bit of a vector counts once it has been 1 for `hold_ns` without a break, and until it falls."""

    def __init__(self, hold_ns: int) -> None:
        self._hold_ns = hold_ns
        self._active = 0
        self._counted = 0
        self._waiting: list[tuple[int, int]] = []  # (when they count, bits), earliest first

    @property
    def due(self) -> int | None:
        return self._waiting[0][0] if self._waiting else None

    def read_state(self, now: int) -> FilterState:
        waiting = tuple((due - now, bits) for due, bits in self._waiting)
        return FilterState(self._active, self._counted, waiting)

    def write_state(self, state: FilterState, now: int) -> None:
        self._active, self._counted = state.active, state.counted
        self._waiting = [(now + left, bits) for left, bits in state.waiting]

    def update(self, active: int, now: int) -> int:
        """Take the present levels and return the bits that count."""
        if active != self._active:
            self._waiting = [(due, bits & active) for due, bits in self._waiting if bits & active]
            if risen := active & ~self._active:
                self._waiting.append((now + self._hold_ns, risen))
            self._counted &= active
            self._active = active
        return self._counted

    def expire(self) -> None:
        """Count the bits whose time, `due`, has come."""
        self._counted |= self._waiting.pop(0)[1]
