"""Plays frames through the chips of a chain."""

from ...chips.bd18377 import Command
from ..findings import Findings, Place
from . import words
from .answers import Answers
from .belief import Value
from .commands import Commands
from .framing import DUMMY_CLOCKS
from .serout_delay import SeroutDelay
from .wires import Bits


class ChainReplay:
    """Chips count from the controller. At first they have just been powered."""

    def __init__(self, length: int, delay: SeroutDelay, found: Findings) -> None:
        names = [f"chip {place}" for place in range(length)] if length > 1 else ["the chip"]
        self.chips = [Commands(name, found) for name in names]
        self.answers = [Answers(chip, found) for chip in self.chips]
        self.held: bool | None = False
        """Whether the chips are in a POR. None if that is not known, or if only some are."""
        self._whole, self._found = words.BITS * length, found
        self._delay = delay
        self._por_was_thermal = False

    def answer_is_due(self) -> bool:
        return any(words.is_read(chip.latched or 0) for chip in self.chips)

    def forget(self) -> None:
        for chip in self.chips:
            chip.forget(link=True)

    def drive(self, *, unpowered: bool, hot: bool) -> None:
        was_held = self.held
        for chip in self.chips:
            chip.belief.drive(uvlo=unpowered, temp150=hot)
        holding = {chip.belief.held for chip in self.chips}
        self.held = holding.pop() if len(holding) == 1 else None
        if self.held:
            self.after_por(power_on=unpowered)
        elif None in (was_held, self.held):
            self.forget()

    def after_por(self, *, power_on: bool) -> None:
        self._por_was_thermal = not power_on
        for chip in self.chips:
            chip.after_por(power_on=power_on)

    def play(self, at: Place, bits: Bits, *, opens_capture: bool) -> bool:
        """Shift a frame in and latch it. Returns whether a dummy may follow, as after any POR."""
        if bits.foreign:
            for chip in self.chips:
                chip.belief.pass_unread(bits.foreign)
        lost_bits = self.chips[0].belief.lost_bits
        ones = (1 << bits.kept) - 1
        expected = Value(bits.serin, ones, ones)
        for chip in self.chips:
            expected = chip.belief.shift(expected, bits.kept)
        after_por = bool(bits.serout_known) and self._compare(at, bits, expected)
        for chip in self.chips:
            chip.latch(at)
            after_por |= (chip.latched or 0) & 0xFF00 == Command.SOFTWARE_POR
        if lost_bits:
            self._judge_first_bits(at, bits, lost_bits)
        # The first word on the wire ends in the last chip.
        self.answers[-1].first_word_at = at if opens_capture else None
        return after_por

    def _compare(self, at: Place, bits: Bits, expected: Value) -> bool:
        if bits.wires and self._delay.excuses(at, bits, expected):
            return False
        shows_por = False
        for place, answers in enumerate(self.answers):
            # The last chip's word leaves first.
            shift = bits.kept - self._whole + words.BITS * place
            if shift >= 0:
                own = Value(*[number >> shift & words.ONES for number in expected])
                seen, visible = bits.serout >> shift & words.ONES, bits.serout_known >> shift & words.ONES
                shows_por |= answers.compare(at, seen, visible, own)
        return shows_por

    def _judge_first_bits(self, at: Place, bits: Bits, lost_bits: int) -> None:
        taken = bits.serin & (1 << max(bits.kept - lost_bits, 0)) - 1
        changed = (bits.serin ^ taken) & (1 << self._whole) - 1
        if not changed or bits.clocks == DUMMY_CLOCKS:
            return
        place = (changed.bit_length() - 1) // words.BITS
        sent, became = (stream >> words.BITS * place & words.ONES for stream in (bits.serin, taken))
        self._found.add("missing-dummy", at, words.lost_bits(sent, became), interpreted=self._por_was_thermal)
        if words.lights(sent):
            self.chips[place].why_mask_is_zero = f"the first word, {sent:04X}h, lost its top two bits"
