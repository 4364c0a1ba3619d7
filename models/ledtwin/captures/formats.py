"""Finds a file's format from its content, and hands it to that format's reader."""

import re
from collections.abc import Sequence
from itertools import islice

from . import ftrace, saleae_digital, saleae_table, script, sigrok_csv, vcd, vcd_header, word_list
from .pins import PinCapture
from .records import TransactionLog
from .signals import Request
from .source import Source, quoted
from .tables import heading_of
from .text import Line, read_lines

_HEAD_LINES = 500
_HEAD_WIDTH = 1 << 16
_TITLE_LINES = 20

_FST_HEADER = bytes([0]) + (329).to_bytes(8, "big")
_NOT_READ = {
    b"\x1f\x8b": "packed with gzip; unpack it, or pipe it through zcat",
    b"<SALEAE>": "Saleae's binary export; export as CSV instead",
    b"\x17\x08Dtracing": "trace-cmd's binary file; pipe `trace-cmd report` in instead",
    b"GHDLwave": "a GHW dump; run GHDL with --vcd or --fst instead",
}


def read(source: Source, request: Request) -> PinCapture | TransactionLog:
    magic = source.head(32)
    if magic.startswith((b"PK\3\4", b"PK\5\6")):
        # Imported here, so that other formats do not wait for zipfile and subprocess to load.
        from .sigrok_session import read_session

        return read_session(source, request)
    if magic.startswith(_FST_HEADER) or (magic[:1] == b"\xfe" and magic[17:19] == b"\x1f\x8b"):
        from .fst import read_fst

        return read_fst(source, request)
    for start, cause in _NOT_READ.items():
        if magic.startswith(start):
            raise source.error(cause)
    lines = islice(read_lines(source, peek=True), _HEAD_LINES)
    head = [line._replace(text=line.text[:_HEAD_WIDTH]) for line in lines]
    if not head:
        raise source.error("the file is empty")
    return _read_headed(source, request, head) or _read_plain(source, request, head)


def _read_headed(source: Source, request: Request, head: list[Line]) -> PinCapture | TransactionLog | None:
    """The formats that announce themselves in a heading, which may stand under a title."""
    for place, line in enumerate(head[:_TITLE_LINES]):
        heading = heading_of(line)
        if line.text.startswith("#"):
            continue
        if vcd_header.KEYWORD.match(line.text):
            _note_title(source, head[:place])
            return vcd.read_vcd(source, request, line.number)
        if sigrok_csv.COMMENT.match(line.text) or "logic" in heading.names[1:]:
            _note_title(source, head[:place])
            return sigrok_csv.read_sigrok_csv(source, request, head[place:])
        if saleae_table.is_table(heading):
            _note_title(source, head[:place])
            return saleae_table.read_table(source, request, heading)
        if len(heading.names) > 1 and saleae_digital.time_columns(heading):
            _note_title(source, head[:place])
            return saleae_digital.read_digital(source, request, heading)
    return None


def _read_plain(source: Source, request: Request, head: list[Line]) -> PinCapture | TransactionLog:
    if any(map(ftrace.is_trace, head)):
        return ftrace.read_trace(source)
    if any(map(script.is_script, head)):
        return script.read_script(source)
    if len(head) > 2 and all(
        re.fullmatch(r"(?:\d*[.,]?\d+)?(?:[,;\t] ?[01])+", line.text) for line in head[1:-1]
    ):
        return sigrok_csv.read_sigrok_csv(source, request, head)
    filled = [line for line in head if word_list.tokens_of(line)]
    if not filled:
        raise source.error("the file has only comments")
    place = next(
        (place for place, line in enumerate(filled[:_TITLE_LINES]) if word_list.is_frame(line)), None
    )
    if place is not None and word_list.is_word_list(filled[place:]):
        _note_title(source, filled[:place])
        return word_list.read_words(source, filled[place].number)
    formats = "VCD, FST, sigrok session or CSV, Saleae CSV or table, ftrace, i2c-tools script, word list"
    raise source.error(
        f"{quoted(filled[0].text)} starts none of the known formats: {formats}", filled[0].number
    )


def _note_title(source: Source, lines: Sequence[Line]) -> None:
    for line in lines:
        if heading_of(line).names:
            source.note("taken as a title, and passed over", line.number)
