"""Numbers and acknowledge bits, as logic analyzers write them in a table."""

import re
from functools import lru_cache
from typing import NamedTuple

from ..source import Source, quoted

_NUMBER = re.compile(r"0x([0-9a-f]{1,16})|0b([01]{1,64})|([0-9]{1,20})(?:[.,]0+)?")
_BARE_HEXADECIMAL = re.compile(r"0[0-9a-f]|[0-9a-f][a-f]|[a-f][0-9]|0[0-9a-f]{3}")
"""No analyzer pads a decimal number, so `05 80` must not be read as 5 and 80."""
_AFTER_CHARACTER = re.compile(r".+\((0x[0-9a-f]+)\)")
"""The radix "ASCII & hex", such as `d (0x64)`."""
_WORD_DIGITS = (2, 4, 6, 8, 12)

TRUTH = {"true": True, "false": False, "1": True, "0": False, "ack": True, "nak": False, "nack": False}


class Number(NamedTuple):
    value: int
    bits: int | None
    """Its width, if the way it is written shows that."""


def number(source: Source, cell: str, column: str, line: int) -> Number:
    if parsed := _number_in(cell):
        return parsed
    if _BARE_HEXADECIMAL.fullmatch(cell.lower()):
        raise source.error(f"{quoted(cell)} under {column} looks hexadecimal, but lacks its 0x", line)
    hint = "; set the analyzer to hexadecimal and export again" if cell else ""
    raise source.error(f"{quoted(cell)} under {column} is not a number{hint}", line)


@lru_cache(maxsize=1024)
def _number_in(cell: str) -> Number | None:
    text = cell.lower().replace(" ", "")
    if both := _AFTER_CHARACTER.fullmatch(text):
        text = both[1]
    match = _NUMBER.fullmatch(text)
    if not match or _BARE_HEXADECIMAL.fullmatch(text):
        return None
    if match[1]:
        # Early versions of Logic 2 padded every number to 64 bits.
        return Number(int(match[1], 16), 4 * len(match[1]) if len(match[1]) in _WORD_DIGITS else None)
    return Number(int(match[2], 2), len(match[2])) if match[2] else Number(int(match[3]), None)


def numbers(source: Source, cell: str, column: str, line: int) -> list[Number]:
    """For a cell that may list several, or none."""
    if cell.endswith(")"):
        parts = re.split(r"(?<=\w\))\s+", cell)
    elif cell.lower().startswith("0b"):
        parts = re.split(r"\s+(?=0[bB])", cell)
    else:
        parts = cell.split()
    return [number(source, part, column, line) for part in parts]


def fitting(source: Source, value: int, bits: int, cell: str, column: str, line: int) -> int:
    if value >> bits:
        raise source.error(f"{quoted(cell)} under {column} does not fit {bits} bits", line)
    return value


def word_bits(source: Source, largest: int) -> int:
    """The width of the words in a log that does not show it."""
    bits = 8 if largest < 1 << 8 else -(-largest.bit_length() // 16) * 16
    source.note(f"the numbers do not show their width, so each was taken as {bits} bits")
    return bits
