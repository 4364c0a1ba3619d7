"""LED strings."""

from collections.abc import Iterable
from dataclasses import dataclass

from .values import integer, positive

__all__: list[str] = []


@dataclass(frozen=True)
class LedString:
    """`leds` LEDs in series, each of which drops `vf` volts at any current."""

    leds: int
    vf: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "leds", integer("leds", self.leds, 1, 1000))
        object.__setattr__(self, "vf", positive("vf", self.vf))


def fitted(strings: Iterable[LedString], pins: int) -> tuple[LedString, ...]:
    """`strings`, checked against a chip with `pins` LED pins."""
    if not isinstance(strings, Iterable):
        raise TypeError(f"strings must be a list of LedString, not {strings!r}")
    checked = tuple(strings)
    for string in checked:
        if not isinstance(string, LedString):
            raise TypeError(f"strings must hold only LedString, not {string!r}")
    if len(checked) > pins:
        raise ValueError(f"strings has {len(checked)} entries, but the chip has {pins} LED pins")
    return checked


def highest_drop(strings: Iterable[LedString]) -> float:
    return max((string.leds * string.vf for string in strings), default=0.0)
