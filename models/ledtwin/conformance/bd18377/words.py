"""What a word means, in the datasheet's terms."""

from typing import NamedTuple

from ...chips.bd18377 import Command, Status

_NAMES = {command.value: command.name.replace("_", " ") for command in Command}


class Field(NamedTuple):
    """Where the data of a read or write lives in the model."""

    register: str
    shift: int
    ones: int


def command(word: int) -> int:
    """The word without its data."""
    return word & (0xFF00 if word >> 12 in (0x7, 0xF) else 0xF000)


def is_reserved(word: int) -> bool:
    return word >> 8 in (0x79, 0xF8) and word != Command.TSD_UNLOCK


def field(word: int) -> Field | None:
    """Of a write to CAL or MASK, or of any read."""
    address, part = word >> 12, word >> 8 & 0xF
    if address & 7 < 6:
        return Field("_cal", 12 * (address & 7), 0xFFF)
    if address & 7 == 6:
        return Field("_mask", 0, 0xFFF)
    if address == 0xF and part == 0:
        return Field("_status", 0, 0x7F)
    if address == 0xF and 2 <= part <= 7:
        register = ("_short", "_open", "_short_mask")[part // 2 - 1]
        return Field(register, 8, 0xF) if part & 1 else Field(register, 0, 0xFF)
    return None


def describe(word: int, *, answered: bool = False) -> str:
    """`answered` says that a read's data field holds the chip's answer."""
    address, place = word >> 12, field(word)
    if place and place.register == "_cal":
        even = 2 * (address & 7)
        if address >= 8 and not answered:
            return f"READ CAL{even + 1}/CAL{even}"
        return f"{'READ' if address >= 8 else 'WRITE'} CAL{even + 1}={word >> 6 & 63} CAL{even}={word & 63}"
    if word in (Command.TSD_UNLOCK, Command.TSD_DISABLE):
        return _NAMES[word]
    name = _NAMES.get(command(word), "reserved" if is_reserved(word) else "unused")
    if answered and command(word) == Command.READ_STATUS:
        return f"{name} = {Status(word & 0x7F).name or 'no flag'}"
    if place and (answered or address == 6):
        return f"{name} = {word & place.ones:X}h"
    if word >> 8 in (0x76, 0x77):
        return f"{name} = {word & (0xF if word & 0x100 else 0xFF):X}h"
    return name


def lost_bits(sent: int, became: int) -> str:
    return (
        f"the first two bits after a POR count as 0, so {sent:04X}h ({describe(sent)}) acts as "
        f"{became:04X}h ({describe(became)}); send a dummy byte or 0000h first"
    )
