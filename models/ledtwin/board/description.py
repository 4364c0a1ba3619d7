"""One board as its file describes it, with the range of each quantity."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..chips.bd65b60 import Register, Select
from .base import Board
from .design import Spread
from .keys import FIELDS, TIED_PINS, Value, board_keywords
from .leds import LedString
from .registry import BOARDS
from .values import RangeWarning

__all__: list[str] = []


@dataclass(frozen=True)
class Description:
    """What `read_board` gives."""

    source: str
    chip: str
    values: Mapping[str, Value]
    """Every key that the chip's file can have. A key of a table is written `table.key`."""

    def keywords(self) -> dict[str, Any]:
        """For the chip's board class, with every quantity at its typical value."""
        keywords: dict[str, Any] = {"strings": self.strings(self.spread("strings.vf").typical)}
        for key in board_keywords(self.chip):
            value = self.values[key]
            keywords[key] = value.typical if isinstance(value, Spread) else value
        return keywords

    def build(self, **keywords: Any) -> Board[Any]:
        """The board, with `keywords` in place of the file's. The review, not a warning, tells its faults."""
        # A board's strings begin at the first pin, so an open one stands for the empty LED1.
        skips_led1 = self.uses_only_led2 and "strings" not in keywords
        if skips_led1:
            keywords["strings"] = self.keywords()["strings"] * 2
        with warnings.catch_warnings(action="ignore", category=RangeWarning):
            board = BOARDS[self.chip](**self.keywords() | keywords)
        if skips_led1:
            board.open_string(0)
        board.chip.drive(**{pin: self.integer(pin) for pin in TIED_PINS if self.has(pin)})
        return board

    def registers(self) -> dict[Register, int]:
        """The BD65B60's, by address, with PON left out. The other chips have none."""
        registers: dict[Register, int] = {}
        for key, field in FIELDS.items():
            if self.has(key) and field.register != Register.ENABLE:
                bits = self.integer(key) << field.shift
                registers[field.register] = registers.get(field.register, 0) | bits
        return registers

    def fields_unlike(self, registers: bytes) -> dict[str, int]:
        """The fields in which a BD65B60's `registers` differ from the file's, by key."""
        held = {key: field.of(registers) for key, field in FIELDS.items()}
        return {key: value for key, value in held.items() if value != self.values[key]}

    def strings(self, vf: float) -> list[LedString]:
        string = LedString(self.integer("strings.leds"), vf, self.integer("strings.pins"))
        return [string] * self.integer("strings.count")

    @property
    def pins_taken(self) -> int:
        return self.integer("strings.count") * self.integer("strings.pins")

    @property
    def uses_only_led2(self) -> bool:
        """Whether this is a BD65B60 with its one string on the second pin."""
        return self.pins_taken == 1 and self.registers().get(Register.SELECT) == Select.LED2

    def has(self, key: str) -> bool:
        return self.values.get(key) is not None

    def spread(self, key: str) -> Spread:
        """A resistor that was given as one value has the file's tolerance."""
        value = self.values[key]
        assert isinstance(value, Spread), key
        if key.startswith("r_") and value.minimum == value.maximum:
            return Spread.around(value.typical, self.spread("tolerance").maximum)
        return value

    def integer(self, key: str) -> int:
        value = self.values[key]
        assert isinstance(value, int), key
        return value

    def changed(self, key: str, value: Value) -> "Description":
        return replace(self, values={**self.values, key: value})
