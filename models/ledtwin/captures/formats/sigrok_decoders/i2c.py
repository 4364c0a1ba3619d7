"""The words of sigrok's I2C decoder."""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache

from ...records import Record
from ...source import quoted
from ...transactions.i2c import At, Transfers, address_shift
from .annotations import BITS, Annotation, Annotations, in_time_order

_DECODER = re.compile(r"(?:\d+:)?i\S{1,3}c(?:[- ]\d+)?", re.I)
_BYTE = re.compile(r"(?P<kind>address |data |a|d)(?P<direction>write|read|w|r): ?(?P<value>.*)", re.I)
_HEX = re.compile(r"(?:0x|\[)?([0-9a-f]{2})\]?", re.I)
_SAYS_NOTHING_NEW = {*BITS, "write", "read", "wr", "rd", "w", "r"}
_STARTS = {"start", "s", "start repeat", "sr"}
_STOPS = {"stop", "p"}
_ACKS = {"ack": True, "a": True, "nack": False, "n": False}


def is_i2c(annotation: Annotation) -> bool:
    text = annotation.text.lower()
    if text.startswith(("address write:", "address read:")):
        return True
    known = text in (*_STARTS, *_STOPS, *_ACKS, *BITS) or _BYTE.fullmatch(text)
    return bool(known and _DECODER.fullmatch(annotation.decoder))


def records(log: Annotations, decoders: Collection[str]) -> Iterator[Record]:
    source = log.source
    targets, framed = _survey(log, decoders)
    shift = address_shift(source, targets)
    transfers = Transfers(source)

    def telling() -> Iterator[Annotation]:
        own = (annotation for annotation in log.in_file_order() if annotation.decoder in decoders)
        return (annotation for annotation in own if annotation.text.lower() not in _SAYS_NOTHING_NEW)

    for annotation in in_time_order(telling):
        bus, text = annotation.decoder, annotation.text.lower()
        at = At(log.time_ns(annotation.start, annotation.line), annotation.line)
        if not annotation.ended and len(text) == 1:
            source.note_cut(at.line)
        elif text in _STARTS:
            if text in ("start", "s"):
                transfers.stop(bus)
            transfers.start(bus, at)
        elif text in _STOPS:
            transfers.stop(bus)
        elif text in _ACKS:
            transfers.acknowledge(bus, _ACKS[text])
        elif byte := _byte(log, annotation):
            is_address, read, value = byte
            if is_address:
                transfers.address(bus, at, value >> shift, read=read)
            else:
                transfers.byte(bus, at, value, read=read)
        elif not annotation.ended:
            source.note_cut(at.line)
        elif annotation.row.startswith("warning"):
            transfers.lose(bus, at, f"the decoder warns {quoted(annotation.text)}, so the state is unknown")
        else:
            raise source.error(
                f"{quoted(annotation.text)} is not something that the I2C decoder says", at.line
            )
        yield from transfers.ready()
    yield from transfers.finish(cut=framed)


def _survey(log: Annotations, decoders: Collection[str]) -> tuple[set[tuple[int, bool]], bool]:
    """The addresses with their directions, and whether starts and stops were exported."""
    targets, framed, has_data = set(), False, False
    for annotation in log.in_file_order():
        if annotation.decoder in decoders:
            framed |= annotation.text.lower() in (*_STARTS, *_STOPS)
            if byte := _byte(log, annotation):
                is_address, read, value = byte
                has_data |= not is_address
                if is_address:
                    targets.add((value, read))
    if not targets:
        step = (
            "leave out -A, or give -A i2c=addr-data"
            if log.tool == "sigrok-cli"
            else "export the row Address/Data"
        )
        raise log.source.error(f"the I2C decoder's output shows no address; {step}")
    if not has_data:
        log.source.note("the decoder's output shows addresses, but no data")
    return targets, framed


def _byte(log: Annotations, annotation: Annotation) -> tuple[bool, bool, int] | None:
    """Whether it is an address, whether it is read, and its value."""
    is_byte, byte = _byte_in(annotation.text)
    if byte or not is_byte or not annotation.ended:
        return byte
    cause = (
        f"{quoted(annotation.text)} does not end in a byte; set the decoder to hexadecimal and export again"
    )
    raise log.source.error(cause, annotation.line)


@lru_cache(maxsize=4096)
def _byte_in(text: str) -> tuple[bool, tuple[bool, bool, int] | None]:
    """Whether the text is that of a byte, and the byte if its value can be read."""
    byte = _BYTE.fullmatch(text.lower())
    if byte and (value := _HEX.fullmatch(byte["value"])):
        return True, (byte["kind"].startswith("a"), byte["direction"].startswith("r"), int(value[1], 16))
    return byte is not None, None
