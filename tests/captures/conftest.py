"""Fixtures that read a file's content to the end, and give plain values to compare."""

import io
from types import SimpleNamespace

import pytest

from ledtwin.captures import CaptureError
from ledtwin.captures.opening import open_capture
from ledtwin.captures.pins import PinCapture, Wanted

I2C_PINS = (Wanted("scl", idle=1, open_drain=True), Wanted("sda", ("sda_i",), idle=1, open_drain=True))


def _read(content, *, pins=I2C_PINS, **options):
    """A row is (time, levels), with a character a pin in the order they were asked for."""
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    with open_capture(file, pins=pins, **options) as capture:
        result = SimpleNamespace(**vars(capture))
        if isinstance(capture, PinCapture):
            result.rows = [
                (time, "".join("x" if unknown >> n & 1 else str(levels >> n & 1) for n in range(len(pins))))
                for block in capture.blocks()
                for time, levels, unknown in zip(*(column.tolist() for column in block), strict=True)
            ]
        else:
            result.records = list(capture.records)
        return result


def _damaged(chance, content):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(content) + 1)
        other = chance.randrange(len(content) + 1)
        pieces = [b"", b"", b"\n", b"9" * 25, chance.randbytes(1), content[other : other + 20], "²٣".encode()]
        pieces += [bytes([chance.choice(b" ,;.-#$\"'\\()[]:=0129bexz")])] * 4
        content[start : start + chance.choice([0, 1, 1, 1, 4, 30, 10_000])] = chance.choice(pieces)
    return bytes(content)


@pytest.fixture
def damaged():
    """Some content with a few random changes."""
    return _damaged


@pytest.fixture
def read():
    return _read


@pytest.fixture
def refusal():
    """The message with which some content is refused. The file is called `input`."""

    def message(content, **options):
        with pytest.raises(CaptureError) as caught:
            _read(content, **options)
        return str(caught.value)

    return message


@pytest.fixture
def wire():
    """Transfers in short: `w64:0580 r64:..` is a write of two bytes, then a read of one that is not shown."""

    def message(part):
        hidden = "?" if part.length is None else ".." * (part.length - len(part.data))
        return f"{'r' if part.read else 'w'}{part.address:02x}:{part.data.hex()}{hidden}"

    def transfers(records):
        return [
            " ".join(map(message, record.messages)) if hasattr(record, "messages") else type(record).__name__
            for record in records
        ]

    return transfers
