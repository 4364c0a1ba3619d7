"""The once-only soft start of the two pin-controlled chips."""

__all__: list[str] = []

# Both datasheets end soft start after "more than three" short pulses. Our reading: at the fourth power-up.
SOFT_POWER_UPS = 3


class SoftStart:
    """Lasts until its timer has once run out, or until too many power-ups have cut the timer short."""

    def __init__(self, length_ns: int) -> None:
        self._length_ns = length_ns
        self._power_ups = 0
        self._powered = False
        self.due: int | None = None
        self.ended = False

    def update(self, now: int, *, powered: bool, start_timer: bool) -> None:
        self._power_ups += powered > self._powered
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
