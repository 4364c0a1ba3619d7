"""The rules about the words that one chip of a chain latches and answers."""

from ...chips.bd18377 import Command, Status
from ..findings import Findings, Place
from ..units import hexadecimal
from . import words
from .belief import Belief, Bits

_SHUT_DOWN = int(Status.POR | Status.TSD150)


class Commands:
    def __init__(self, belief: Belief, place: int, name: str, found: Findings) -> None:
        self._belief, self._place, self._name, self._found = belief, place, name, found
        self.mismatches = Findings("bd18377")
        """Held back until STATUS is read, which may show a thermal shutdown that explains them."""
        self.latched: int | None = None
        self.undefined = False
        """Whether the diagnostics have not been cleared since a power-on that was seen."""
        self.first_word_at: Place | None = None
        """Where `latched` was latched, if it opens the capture and so may be the first word after a POR."""

    def forget(self, *, link: bool = False) -> None:
        self._belief.forget(self._place, link=link)
        self.latched, self.undefined = None, False

    def answer(self, at: Place, seen: Bits, ours: Bits, other: Bits) -> bool:
        """Compare the 16 bits that left this chip, and learn from them. Returns whether they show a POR."""
        (word, visible), (expected, known) = seen, ours
        whole, sent = visible & 0xFFFF == 0xFFFF, self.latched or 0
        if self.first_word_at and whole and 0 < word == sent & 0x3FFF != sent:
            self._found.add("missing-dummy", self.first_word_at, words.lost_bits(sent, word))
            self.forget()
            return True
        field = words.field(sent) if sent >> 15 else None
        wrong = (word ^ expected) & known & visible & 0xFFFF
        padding = 0xFF & ~field.ones if field else 0
        echoed = whole and not wrong & ~(field.ones | padding if field else 0)
        status = word if echoed and field and field.register == "_status" else None
        if status is not None and status & _SHUT_DOWN == _SHUT_DOWN:
            self.mismatches.clear()
        elif wrong:
            self._mismatch(at, word, ours, wrong & ~padding & (word ^ other[0]) & other[1])
        if status is not None:
            self._found.include(self.mismatches.listed())
            self.mismatches.clear()
        if wrong and (not echoed or (status or 0) & wrong & Status.POR):
            self.forget()
        if echoed and field:
            self._belief.learn(self._place, field, word)
        return bool((status or 0) & Status.POR)

    def _mismatch(self, at: Place, word: int, expected: Bits, wrong_in_any_reading: int) -> None:
        what = "" if self.latched is None else f" for {words.describe(self.latched)}"
        message = f"{self._name} sends {word:04X}h{what}; the model sends {hexadecimal(*expected, 4)}"
        if word in (0x0000, 0xFFFF):
            message += ". A chip in a POR sends only zeros" * (word == 0)
            message += ". If SEROUT is not wired to this signal, pass --map serout="
        elif word & ~expected[0] & Status.POR and words.command(word) == Command.READ_STATUS:
            message += ". It has been through a POR, and has lost its settings"
        kind = (self._place, word and words.command(self.latched or 0))
        self.mismatches.add("read-mismatch", at, message, kind=kind, interpreted=not wrong_in_any_reading)

    def latch(self, at: Place) -> None:
        word, known = self._belief.get(self._place, "_shift")
        field = words.field(word) if word >> 15 else None
        if ~known & ~(field.ones if field else 0):
            self.forget(link=True)
            return
        self._judge(at, word)
        self._belief.latch(self._place)
        self.latched = word
        if words.is_reserved(word):
            self.forget(link=True)

    def _judge(self, at: Place, word: int) -> None:
        def report(rule: str, rest: str, *, interpreted: bool = False) -> None:
            message = f"{self._name} latches {word:04X}h ({words.describe(word)}){rest}"
            self._found.add(rule, at, message, kind=(self._place, command), interpreted=interpreted)

        command, field = words.command(word), words.field(word)
        status, status_known = self._belief.get(self._place, "_status")
        locks = status & status_known
        if self.latched == Command.TSD_UNLOCK and word != Command.TSD_DISABLE:
            report(
                "tsd-sequence", " after F832h, not FD04h, so its thermal shutdown stays on", interpreted=True
            )
        if words.is_reserved(word):
            report("reserved-command", ", which is for the factory and may do anything")
        elif command in (Command.RESET_STATUS, Command.SOFTWARE_POR):
            self.undefined = False
            if command == Command.RESET_STATUS and locks & (Status.CAL_LOCK | Status.MASK_LOCK):
                report("locks-released", ", which releases its locks as well", interpreted=True)
        elif field and word < 0x8000:
            value, known = (part >> field.shift for part in self._belief.get(self._place, field.register))
            lock = Status.CAL_LOCK if field.register == "_cal" else Status.MASK_LOCK
            if locks & lock and (word ^ value) & known & field.ones:
                report(
                    "write-while-locked",
                    f" while {lock.name} is set, and keeps {hexadecimal(value, known, 3)}",
                )
        elif field and field.register in ("_short", "_open") and self.undefined:
            report(
                "missing-software-reset", " with no 75xx or 78xx since power-on, so the answer is undefined"
            )
