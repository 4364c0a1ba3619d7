"""Whether the LEDs end lit."""

from typing import Literal, NamedTuple

LedState = Literal["lit", "dark", "unknown"]


class Leds(NamedTuple):
    """LEDs that are being dimmed are lit."""

    state: LedState
    reason: str
    """In the user's terms. It names any pin that was not captured and could still keep them dark."""

    def __str__(self) -> str:
        return f"{self.state}: {self.reason}"
