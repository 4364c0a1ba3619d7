"""What is known of a chain of BD18377s whose past was not seen.

The traffic is replayed through several golden models that start from opposite extremes: data all 0 or all 1,
locks all open or all shut. A bit is known where they agree. A second set follows the other readings of RESET
STATUS, to tell a fault from a doubtful interpretation.
"""

from collections.abc import Iterable, Iterator

from ...chips import BD18377, Chain
from ...chips.bd18377 import Status
from .words import Field

LOCKS = int(Status.CAL_LOCK | Status.MASK_LOCK)
# These follow faults that a capture cannot show.
UNSEEN_FLAGS = int(Status.TSD125 | Status.TSD150 | Status.ANY_SHORT | Status.ANY_OPEN)
_EXTREMES = ((0, 0), (1, 0), (0, 1), (1, 1))

Bits = tuple[int, int]
"""A value, and which of its bits are known. The known bits extend to the left without end."""


def _agreement(values: Iterable[int]) -> Bits:
    first, *others = values
    differing = 0
    for other in others:
        differing |= other ^ first
    return first, ~differing


class Belief:
    """Chips count from the controller. At first they have just been powered."""

    def __init__(self, length: int) -> None:
        self._chains = [Chain(length) for _ in 2 * _EXTREMES]
        self._ours = self._chains[: len(_EXTREMES)]
        for chain in self._chains[len(_EXTREMES) :]:
            for chip in chain.chips:
                chip._kept_by_status_reset = LOCKS

    def get(self, place: int, register: str) -> Bits:
        return _agreement(getattr(chain.chips[place], register) for chain in self._ours)

    def forget(self, place: int, *, link: bool = False) -> None:
        """With `link`, what is in the shift register too."""
        for chip, data, locks in self._members(place):
            chip._cal = data * ((1 << 72) - 1)
            chip._mask = chip._short_mask = data * 0xFFF
            chip._status = locks * LOCKS | data * int(Status.POR)
            chip._shutdown_enabled, chip._tsd_unlocked = bool(data), False
            if link:
                chip._shift, chip._lost_bits = data * 0xFFFF, 0

    def learn(self, place: int, field: Field, value: int) -> None:
        for chip, _, _ in self._members(place):
            others = getattr(chip, field.register) & ~(field.ones << field.shift)
            setattr(chip, field.register, others | (value & field.ones) << field.shift)

    def drive(self, **levels: int) -> None:
        for chain in self._chains:
            chain.drive(**levels)

    def shift(self, stream: int, clocks: int) -> tuple[Bits, Bits]:
        """What leaves the last SEROUT: in our reading, and in the other."""
        seen = [chain.transfer([stream], bits=clocks, latch=False)[0] for chain in self._chains]
        return _agreement(seen[: len(_EXTREMES)]), _agreement(seen[len(_EXTREMES) :])

    def latch(self, place: int) -> None:
        for chip, data, _ in self._members(place):
            chip._short = chip._open = data * 0xFFF
            chip._status = chip._status & ~UNSEEN_FLAGS | data * UNSEEN_FLAGS
            chip.transfer(0, bits=0)

    def _members(self, place: int) -> Iterator[tuple[BD18377, int, int]]:
        for chain, (data, locks) in zip(self._chains, 2 * _EXTREMES, strict=True):
            yield chain.chips[place], data, locks
