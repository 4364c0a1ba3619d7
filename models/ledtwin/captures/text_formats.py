"""Tells the tables, traces, scripts and word lists apart by their first lines."""

import re

from . import ftrace, saleae_digital, saleae_table, script, sigrok_csv, word_list
from .pins import PinCapture
from .records import TransactionLog
from .signals import Request
from .source import Source, quoted
from .tables import heading_of
from .text import TITLE_LINES, Line, note_title


def read_text(source: Source, request: Request, head: list[Line]) -> PinCapture | TransactionLog:
    return _read_headed(source, request, head) or _read_plain(source, request, head)


def _read_headed(source: Source, request: Request, head: list[Line]) -> PinCapture | TransactionLog | None:
    """The formats that announce themselves in a heading, which may stand under a title."""
    for place, line in enumerate(head[:TITLE_LINES]):
        heading = heading_of(line)
        if line.text.startswith("#"):
            continue
        if sigrok_csv.COMMENT.match(line.text) or "logic" in heading.names[1:]:
            note_title(source, head[:place])
            return sigrok_csv.read_sigrok_csv(source, request, head[place:])
        if saleae_table.is_table(heading):
            note_title(source, head[:place])
            return saleae_table.read_table(source, request, heading)
        if len(heading.names) > 1 and saleae_digital.time_columns(heading):
            note_title(source, head[:place])
            return saleae_digital.read_digital(source, request, heading)
    return None


def _read_plain(source: Source, request: Request, head: list[Line]) -> PinCapture | TransactionLog:
    if any(map(ftrace.is_trace, head)):
        return ftrace.read_trace(source)
    if any(map(script.is_script, head)):
        return script.read_script(source)
    if len(head) > 2 and all(
        re.fullmatch(r"[\d.,]{0,30}(?:[,;\t] ?[01])+", line.text) for line in head[1:-1]
    ):
        return sigrok_csv.read_sigrok_csv(source, request, head)
    filled = [line for line in head if word_list.tokens_of(line)]
    if not filled:
        raise source.error("the file has only comments")
    place = next((place for place, line in enumerate(filled[:TITLE_LINES]) if word_list.is_frame(line)), None)
    if place is not None and word_list.is_word_list(filled[place:]):
        note_title(source, filled[:place])
        return word_list.read_words(source, filled[place].number)
    formats = "VCD, FST, sigrok session or CSV, Saleae CSV or table, ftrace, i2c-tools script, word list"
    raise source.error(
        f"{quoted(filled[0].text)} starts none of the known formats: {formats}", filled[0].number
    )
