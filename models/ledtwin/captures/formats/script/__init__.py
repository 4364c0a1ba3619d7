"""Reads a script of i2c-tools commands. Nothing in it is run."""

import re
from collections.abc import Iterator

from ... import limits
from ...head import Head
from ...records import Lost, Record, Sleep, TransactionLog
from ...signals import Request
from ...source import Source, quoted
from ...times import number
from .i2c_tools import TOOLS, Incomplete, Refused, transfers
from .shell import UNKNOWN, Command, Script

_TOOL = re.compile(rf"\b(?:{'|'.join(TOOLS)})\b", re.I)
_WRAPPERS = {"sudo", "doas", "busybox", "toybox", "command", "env", "time", "exec"}
_WRAPPER_OPTIONS_WITH_VALUE = {"-u", "-g", "-p", "-C"}
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
# These leave a chip's registers and its reset pin alone, unless their output goes to the kernel.
_HARMLESS = re.compile(
    r"echo|printf|set|true|false|:|test|\[\[?|cd|pwd|ls|date|read|unset|let|shift|exit|return|clear|id|which|type"
    r"|cat|grep|awk|sed|cut|tr|head|tail|seq|expr|bc|logger|dmesg|uname|sync|i2cdetect|i2cdump"
)


def read(head: Head, request: Request) -> TransactionLog | None:
    texts = (line.text for line in head.lines)
    if not any(text.startswith("#!") or (text[0] != "#" and _TOOL.search(text)) for text in texts):
        return None
    source = head.source
    return TransactionLog(source.name, "i2c-tools script", "i2c", _records(source), source.notes)


def _records(source: Source) -> Iterator[Record]:
    exited = False
    widths: set[int] = set()
    for command in Script(source).commands():
        name, arguments = _unwrapped(command.words)
        line = command.line
        if exited:
            source.note("comes after exit, and never runs", line)
        elif name in TOOLS:
            if command.open_ended and _looks_cut(name, arguments, widths):
                source.note_cut(line)
            else:
                yield from _call(source, command, name, arguments)
                widths.update(len(argument) for argument in arguments[-1:])
        elif name in ("sleep", "usleep"):
            yield from _sleep(source, command, name, arguments)
        elif name == "exit" and command.certain:
            exited = True
        elif _is_harmless(name, arguments) and not command.writes_file:
            source.note(f"{name} was passed over", line)
        elif all(re.fullmatch("0x[0-9a-f]+", word, re.I) for word in command.words):
            source.note("what looks like a command's output was passed over", line)
        elif (
            command.open_ended and not arguments and any(word.startswith(name) for word in (*TOOLS, "sleep"))
        ):
            source.note_cut(line)
        elif name.startswith("i2c") or _TOOL.search(" ".join(command.words)):
            raise source.error(f"cannot tell what {_shown(command)} sends on the bus", line)
        else:
            reason = f"cannot tell what {_shown(command)} does, so the chip's state is unknown after it"
            source.note(reason, line)
            yield Lost(None, line, reason)


def _unwrapped(words: list[str]) -> tuple[str, list[str]]:
    """The program's name and its arguments, from behind `sudo` and its like."""
    place = 0
    while place < len(words):
        name = words[place].rpartition("/")[2].lower()
        if name not in _WRAPPERS:
            return name, words[place + 1 :]
        place += 1
        while place < len(words) and (words[place].startswith("-") or "=" in words[place]):
            if (name, words[place]) == ("command", "-v"):
                return "which", words[place + 1 :]
            place += 2 if words[place] in _WRAPPER_OPTIONS_WITH_VALUE else 1
    return words[0].lower(), []


def _is_harmless(name: str, arguments: list[str]) -> bool:
    if name == "modprobe":
        return arguments in (["i2c-dev"], ["i2c_dev"])
    return _HARMLESS.fullmatch(name) is not None


def _shown(command: Command) -> str:
    return quoted(" ".join(command.words).replace(UNKNOWN, "$..."))


def _looks_cut(tool: str, arguments: list[str], widths: set[int]) -> bool:
    """Whether a call that may be sound ends unlike all earlier ones, as `0x0` cut from `0x04` does."""
    if not widths:
        return False
    operands = [argument for argument in arguments if not argument.startswith("-")]
    if len(operands) < {"i2cset": 4, "i2cget": 3}.get(tool, 2):
        return True
    return bool(re.search("(?:^|@)(?:0|0x.)$", operands[-1], re.I)) and len(operands[-1]) not in widths


def _call(source: Source, command: Command, tool: str, arguments: list[str]) -> Iterator[Record]:
    if not command.certain:
        cause = (
            f"{tool} is in a loop, branch, function or background job; list the calls in the order they run"
        )
        raise source.error(cause, command.line)
    if any(UNKNOWN in argument for argument in arguments):
        raise source.error(f"{tool}: an argument is known only when the script runs", command.line)
    try:
        yield from transfers(tool, arguments, command.line)
    except Refused as error:
        if not (command.open_ended and isinstance(error, Incomplete)):
            raise source.error(f"{tool}: {error}", command.line) from None
        source.note_cut(command.line)


def _sleep(source: Source, command: Command, name: str, arguments: list[str]) -> Iterator[Record]:
    if not command.certain or any(UNKNOWN in argument for argument in arguments):
        source.note(
            f"{name} was passed over, since its length is known only when the script runs", command.line
        )
        return
    if command.open_ended and not arguments:
        source.note_cut(command.line)
        return
    total = 0
    for argument in arguments or [""]:
        factor = _SECONDS.get(argument[-1:].lower())
        value = number(argument[:-1] if factor else argument)
        if value is None or value < 0:
            raise source.error(f"{name}: {quoted(argument)} is not a length of time", command.line)
        total += round(value * (factor or 1) * (1000 if name == "usleep" else 10**9))
    if total >= limits.TIME_NS:
        raise source.error(f"{name}: the time is past the limit of 146 years", command.line)
    yield Sleep(None, command.line, total)
