"""The transfers that a call of one of the tools makes (i2c-tools 4.3)."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ...records import I2cMessage, I2cTransfer
from ...source import quoted
from ...transactions import operations

_NUMBER = re.compile(r"0x([0-9a-f]{1,16})|(0[0-7]{0,16})|([1-9][0-9]{0,16})")
_DESCRIPTION = re.compile(r"([rw])(\?|\w+)(?:@(\w*))?")
_MOST_BLOCK_BYTES = 32
_MOST_MESSAGES = 42
_MOST_MESSAGE_BYTES = 8192
_NEXT_BYTE: dict[str, Callable[[int], int]] = {
    "=": lambda byte: byte,
    "+": lambda byte: byte + 1,
    "-": lambda byte: byte - 1,
    # An 8-bit add, XOR and rotate, which makes 00 50 B0 ... from 0.
    "p": lambda byte: (((byte ^ 27) + 13 & 0xFF) * 0x101) >> 7,
}

_Messages = tuple[I2cMessage, ...]


class Refused(Exception):
    """The tool would not take these arguments."""


class Incomplete(Refused):
    """The arguments could be the start of a sound call."""


class Dump(NamedTuple):
    """What a call of i2cdump asks for."""

    bus: str
    address: int
    mode: str
    first: int
    last: int


def transfers(tool: str, arguments: list[str], line: int) -> list[I2cTransfer]:
    allowed, build = _TOOLS[tool]
    options, operands = _parted(arguments, allowed, valued="m")
    if not operands and ("h" in options or "v" in options):
        return []
    bus = _bus(operands)
    calls = build([word.lower() for word in operands[1:]], options, line)
    return [I2cTransfer(None, line, bus, messages) for messages in calls]


def dump_of(arguments: list[str]) -> Dump:
    options, operands = _parted(arguments, "fyar", valued="r")
    bus = _bus(operands)
    mode = operands[2] if len(operands) > 2 else "b"
    if len(operands) > 3 or mode not in ("b", "w", "W", "i", "c"):
        raise Refused("only the modes b, w, W, i and c are followed, and no banks")
    first, _, last = options.get("r", "0-255").partition("-")
    address = _address(operands[1].lower(), options)
    return Dump(bus, address, mode, _number(first, "register", 0xFF), _number(last, "register", 0xFF))


def _parted(arguments: list[str], allowed: str, *, valued: str) -> tuple[dict[str, str], list[str]]:
    """The options and the operands. Of the `allowed` letters, `valued` takes a value."""
    options: dict[str, str] = {}
    operands: list[str] = []
    words = iter(arguments)
    for word in words:
        if not word.startswith("-"):
            operands.append(word)
            continue
        letters, takes_value, value = word[1:].lower().partition(valued)
        if word == "-":
            raise Incomplete("'-' is not an option")
        if not set(letters + takes_value) <= set(allowed):
            raise Refused(f"{quoted(word)} is not an option")
        options |= dict.fromkeys(letters, "")
        if takes_value:
            options[valued] = value or next(words, "").lower()
    return options, operands


def _bus(operands: list[str]) -> str:
    if len(operands) < 2:
        raise Incomplete("too few arguments")
    bus = operands[0]
    return str(_number(bus.lower(), "bus", 0xFFFFF)) if _NUMBER.fullmatch(bus.lower()) else bus


def _number(word: str, what: str, most: int) -> int:
    """As C reads it, so a leading 0 means octal."""
    match = _NUMBER.fullmatch(word)
    if not match:
        raise (Incomplete if word in ("", "0x") else Refused)(f"the {what} {quoted(word)} is not a number")
    value = int(match[1], 16) if match[1] else int(word, 8 if match[2] else 10)
    if value > most:
        raise Refused(f"the {what} {word} is above {most:#x}")
    return value


def _address(word: str, options: dict[str, str]) -> int:
    address = _number(word, "address", 0xFF)
    if address > 0x7F:
        raise Refused(
            f"the address {word} has 8 bits; the tool takes the upper 7, which are {address >> 1:#x}"
        )
    # Versions before 4.2 took addresses from 3 on.
    if "a" not in options and not 0x03 <= address <= 0x77:
        raise (Incomplete if address < 3 else Refused)(f"the address {word} is reserved, and needs -a")
    return address


def _mode(word: str) -> tuple[str, bool]:
    if not re.fullmatch("[cbws]p?|i", word):
        raise Refused(f"{quoted(word)} is not a mode")
    return word[0], word.endswith("p")


def _set(operands: list[str], options: dict[str, str], line: int) -> list[_Messages]:
    call = partial(operations.messages, None, line, _address(operands[0], options))
    if len(operands) < 2:
        raise Incomplete("the register is missing")
    register, values = bytes([_number(operands[1], "register", 0xFF)]), operands[2:]
    mode, pec = (
        _mode(values.pop()) if values and values[-1][:1].isalpha() else ("b" if values else "c", False)
    )
    if mode in "si":
        if "m" in options or not 0 < len(values) <= _MOST_BLOCK_BYTES:
            raise Refused(f"a block takes 1 to {_MOST_BLOCK_BYTES} values, and no mask")
        data = bytes([len(values)] * (mode == "s") + [_number(value, "value", 0xFF) for value in values])
    elif len(values) != (mode != "c"):
        several = len(values) > 1 and operands[-1] == values[-1]
        raise (
            Incomplete("several values need the mode i or s")
            if several
            else Refused("wrong number of values")
        )
    else:
        size = 2 if mode == "w" else 1
        data = b"".join(_number(value, "value", 256**size - 1).to_bytes(size, "little") for value in values)
    write = call(write=register + data, pec=pec)
    size = 2 if mode == "w" else 1
    read = call(write=None if mode == "c" else register, read=size)
    calls = [write]
    if "m" in options:
        mask = _number(options["m"], "mask", 256**size - 1)
        if not mask:
            raise Refused("the mask is 0")
        kept = bytes(mode != "c") + (256**size - 1 - mask).to_bytes(size, "little")
        calls = [read, (operations.masked(write[0], kept),)]
    return calls + [read] * ("r" in options)


def _get(operands: list[str], options: dict[str, str], line: int) -> list[_Messages]:
    call = partial(operations.messages, None, line, _address(operands[0], options))
    if len(operands) == 1:
        return [call(write=None, read=1)]
    register = bytes([_number(operands[1], "register", 0xFF)])
    mode, pec = _mode(operands[2]) if len(operands) > 2 else ("b", False)
    if len(operands) > (4 if mode == "i" else 3):
        raise Refused("too many arguments")
    if mode == "c":
        return [call(write=register, pec=pec), call(write=None, read=1, pec=pec)]
    length = {"b": 1, "w": 2, "s": None, "i": _MOST_BLOCK_BYTES}[mode]
    if len(operands) == 4 and not (length := _number(operands[3], "length", _MOST_BLOCK_BYTES)):
        raise Incomplete("the length is 0")
    return [call(write=register, read=length, pec=pec)]


def _transfer(operands: list[str], options: dict[str, str], line: int) -> list[_Messages]:
    messages: list[I2cMessage] = []
    words = iter(operands)
    for word in words:
        description = _DESCRIPTION.fullmatch(word)
        if not description or word.startswith("w?"):
            kind = Incomplete if word in ("r", "w") else Refused
            raise kind(f"{quoted(word)} does not describe a message, as w2@0x64 or r1 would")
        if description[3] is None and not messages:
            raise Incomplete("the first message has no address")
        address = messages[-1].address if description[3] is None else _address(description[3], options)
        length = None if description[2] == "?" else _number(description[2], "length", _MOST_MESSAGE_BYTES)
        read, data = description[1] == "r", bytearray()
        while length and not read and len(data) < length:
            value = next(words, None)
            if value is None:
                raise Incomplete(f"{word} is followed by only {len(data)} of its bytes")
            step = _NEXT_BYTE.get(value[-1:])
            data.append(_number(value[:-1] if step else value, "byte", 0xFF))
            while step and len(data) < length:
                data.append(step(data[-1]) & 0xFF)
        messages.append(I2cMessage(None, line, address, read, bytes(data), length))
        if len(messages) > _MOST_MESSAGES:
            raise Refused(f"Linux takes at most {_MOST_MESSAGES} messages in one transfer")
    return [tuple(messages)]


_TOOLS = {"i2cset": ("fyavhrm", _set), "i2cget": ("fyavh", _get), "i2ctransfer": ("fyavhb", _transfer)}
TOOLS = (*_TOOLS, "i2cdump")
