"""BD18377s in a daisy chain."""

from collections.abc import Iterable

from .base import duration_ns, unsigned
from .bd18377 import BD18377, clock_count
from .events import Bypass, Event, Shift, Watcher

__all__ = ["Chain"]


class Chain:
    """`length` chips on one CLK and one LATCH, each SEROUT feeding the next SERIN.

    `chips[0]` is next to the controller.
    """

    def __init__(self, length: int, *, status_reset_unlocks: bool = True) -> None:
        if unsigned("length", length, 32) < 1:
            raise ValueError(f"length={length}: a chain needs at least one chip")
        self.chips = tuple(BD18377(status_reset_unlocks=status_reset_unlocks) for _ in range(length))
        self._watchers: list[Watcher] = []
        self._shifting = False

    @property
    def now(self) -> int:
        """Model time in nanoseconds."""
        return max(chip.now for chip in self.chips)

    @property
    def serout(self) -> int:
        """The level on the last chip's SEROUT."""
        return self.chips[-1].outputs.serout

    def watch(self, watcher: Watcher) -> None:
        """Call `watcher` after each `transfer`, of the chain or of one chip. For pins, watch the chips."""
        if not self._watchers:
            for chip in self.chips:
                chip.watch(self._on_chip_event)
        self._watchers.append(watcher)

    def drive(self, **levels: int) -> None:
        """Change inputs at one instant: `serin` on the first chip, any other port on all of them."""
        for chip in self.chips:
            chip.drive(**levels)
            levels["serin"] = chip.outputs.serout

    def advance(self, *, ns: float = 0, us: float = 0, ms: float = 0) -> None:
        """Let model time pass for every chip."""
        self.advance_to(self.now + duration_ns(ns, us, ms))

    def advance_to(self, time_ns: int) -> None:
        """Let model time pass for every chip, up to an instant."""
        for chip in self.chips:
            chip.advance_to(time_ns)

    def transfer(self, words: Iterable[int], *, bits: int = 16, latch: bool = True) -> list[int]:
        """Clock in words of `bits` bits in wire order, then pulse LATCH. Returns those on the last SEROUT.

        With one word a chip, the first ends in the last chip. Any other number shifts as on the wires.
        """
        bits = clock_count(bits)
        sent = count = 0
        for word in words:
            sent = sent << bits | unsigned("word", word, bits)
            count += 1
        stream = sent
        self._shifting = True
        try:
            for chip in self.chips:
                stream = chip.transfer(stream, bits=bits * count, latch=latch)
        finally:
            self._shifting = False
        if self._watchers:
            self._tell(Shift(self.now, bits * count, sent, stream, latch))
        ones = (1 << bits) - 1
        return [stream >> bits * place & ones for place in reversed(range(count))]

    def _on_chip_event(self, event: Event) -> None:
        if isinstance(event, Shift) and not self._shifting:
            self._tell(event if len(self.chips) == 1 else Bypass(event.time_ns))

    def _tell(self, event: Event) -> None:
        for watcher in self._watchers:
            watcher(event)
