"""The table of formats. A file belongs to the first row that matches it, so binary formats come first.

A format that is read is a module of this package, whose `read(head, request)` gives None for any other
format. It is imported only when its row is reached: importing all takes longer than reading most files.
"""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple, cast

from ..head import Head
from ..pins import PinCapture
from ..records import TransactionLog
from ..signals import Request
from ..source import quoted


class Read(NamedTuple):
    name: str
    module: str


class NotRead(NamedTuple):
    name: str
    matches: Callable[[Head], bool]
    step: str
    """What the user can do instead."""


def _magic(start: bytes) -> Callable[[Head], bool]:
    return lambda head: head.magic.startswith(start)


def _member(name: str) -> Callable[[Head], bool]:
    return lambda head: name in head.members


FORMATS = (
    NotRead("a Logic 2 session (.sal)", _member("meta.json"), "open it and use File > Export Data, as CSV"),
    NotRead("an office document", _member("[Content_Types].xml"), "save it as CSV"),
    NotRead("packed with gzip", _magic(b"\x1f\x8b"), "unpack it, or pipe it through zcat"),
    NotRead("Saleae's binary export", _magic(b"<SALEAE>"), "export as CSV instead"),
    NotRead("trace-cmd's binary file", _magic(b"\x17\x08Dtracing"), "pipe `trace-cmd report` in instead"),
    NotRead("a GHW dump", _magic(b"GHDLwave"), "run GHDL with --vcd or --fst instead"),
    Read("sigrok session", "sigrok_session"),
    Read("FST", "fst"),
    Read("VCD", "vcd"),
    Read("sigrok CSV", "sigrok_csv"),
    Read("Saleae data table", "saleae_table"),
    Read("Saleae digital CSV", "saleae_digital"),
    Read("ftrace", "ftrace"),
    Read("i2c-tools script or terminal session", "script"),
    Read("word list", "word_list"),
)


def read(head: Head, request: Request) -> PinCapture | TransactionLog:
    for row in FORMATS:
        if isinstance(row, NotRead):
            if row.matches(head):
                raise head.source.error(f"{row.name}; {row.step}")
        elif capture := import_module(f".{row.module}", __name__).read(head, request):
            return cast(PinCapture | TransactionLog, capture)
    first = next((line for line in head.lines if not line.text.startswith(("#", "//"))), None)
    if first is None:
        raise head.source.error("the file has only comments")
    known = ", ".join(row.name for row in FORMATS if isinstance(row, Read))
    raise head.source.error(f"{quoted(first.text)} starts none of the known formats: {known}", first.number)
