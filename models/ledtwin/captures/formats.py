"""Finds a file's format from its content, and hands it to that format's reader.

Readers are imported as they are needed, since loading them all takes longer than reading most files.
"""

import re
from itertools import islice

from .pins import PinCapture
from .records import TransactionLog
from .signals import Request
from .source import Source
from .text import TITLE_LINES, note_title, read_lines

_HEAD_LINES = 500
_HEAD_WIDTH = 1 << 16

_VCD_KEYWORD = re.compile(r"\$(?:date|version|comment|timescale|scope|var)\b", re.I)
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
    for place, line in enumerate(head[:TITLE_LINES]):
        if _VCD_KEYWORD.match(line.text):
            from .vcd import read_vcd

            note_title(source, head[:place])
            return read_vcd(source, request, line.number)
    from .text_formats import read_text

    return read_text(source, request, head)
