"""The once-only soft start of the two pin-controlled chips."""

from typing import NamedTuple

from .base import shifted

__all__: list[str] = []

# Both datasheets end soft start after "more than three" short pulses. Our reading: at the fourth power-up.
SOFT_POWER_UPS = 3


class SoftStartState(NamedTuple):
    power_ups: int
    powered: bool
    left_ns: int | None
    ended: bool


class SoftStart:
    """Lasts until its timer has once run out, or until too many power-ups have cut the timer short."""

    def __init__(self, length_ns: int) -> None:
        self._length_ns = length_ns
        self._power_ups = 0
        self._powered = False
        self.due: int | None = None
        self.ended = False

    def read_state(self, now: int) -> SoftStartState:
        return SoftStartState(self._power_ups, self._powered, shifted(self.due, -now), self.ended)

    def write_state(self, state: SoftStartState, now: int) -> None:
        self._power_ups, self._powered, self.ended = state.power_ups, state.powered, state.ended
        self.due = shifted(state.left_ns, now)

    def update(self, now: int, *, powered: bool, start_timer: bool) -> None:
        if powered and not self._powered and self._power_ups <= SOFT_POWER_UPS:
            self._power_ups += 1
        self._powered = powered
        if self._power_ups > SOFT_POWER_UPS:
            self.end()
        elif not powered:
            self.due = None
        elif start_timer and self.due is None and not self.ended:
            self.due = now + self._length_ns

    def end(self) -> None:
        self.ended = True
        self.due = None
