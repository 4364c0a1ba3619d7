"""BD18377s in a daisy chain."""

from collections.abc import Iterable

from .base import duration_ns, unsigned
from .bd18377 import BD18377, clock_count

__all__ = ["Chain"]


class Chain:
    """`length` chips on one CLK and one LATCH, each SEROUT feeding the next SERIN.

    `chips[0]` is next to the controller.
    """

    def __init__(self, length: int, *, status_reset_unlocks: bool = True) -> None:
        if unsigned("length", length, 32) < 1:
            raise ValueError(f"length={length}: a chain needs at least one chip")
        self.chips = tuple(BD18377(status_reset_unlocks=status_reset_unlocks) for _ in range(length))

    @property
    def now(self) -> int:
        """Model time in nanoseconds."""
        return max(chip.now for chip in self.chips)

    @property
    def serout(self) -> int:
        """The level on the last chip's SEROUT."""
        return self.chips[-1]._serout

    def drive(self, **levels: int) -> None:
        """Change inputs at one instant: `serin` on the first chip, any other port on all of them."""
        checked = BD18377._checked(levels)
        for chip in self.chips:
            chip._apply(checked)
            checked["serin"] = chip._serout

    def advance(self, *, ns: float = 0, us: float = 0, ms: float = 0) -> None:
        """Let model time pass for every chip."""
        end = self.now + duration_ns(ns, us, ms)
        for chip in self.chips:
            chip._timekeeper(end)

    def transfer(self, words: Iterable[int], *, bits: int = 16, latch: bool = True) -> list[int]:
        """Clock in words of `bits` bits in wire order, then pulse LATCH. Returns those on the last SEROUT.

        With one word a chip, the first ends in the last chip. Any other number shifts as on the wires.
        """
        bits = clock_count(bits)
        stream = count = 0
        for word in words:
            stream = stream << bits | unsigned("word", word, bits)
            count += 1
        for chip in self.chips:
            stream = chip._exchange(stream, bits * count, latch)
        ones = (1 << bits) - 1
        return [stream >> bits * place & ones for place in reversed(range(count))]
