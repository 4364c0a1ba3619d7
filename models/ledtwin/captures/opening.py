"""Opens a capture, whatever its format."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import BinaryIO

from .errors import CaptureError
from .pins import PinCapture, Wanted
from .records import TransactionLog


@contextmanager
def open_capture(
    source: str | os.PathLike[str] | BinaryIO,
    *,
    pins: Sequence[Wanted],
    mapping: Mapping[str, str] | None = None,
    sample_rate: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Iterator[PinCapture | TransactionLog]:
    """Read a path, `"-"` for standard input, or a binary file, finding the format from the content.

    `mapping` names the signal of a port: in full, by the end of its path, or as one bit (`bus[3]`).
    `sample_rate`, in Hz, overrides the file's. `progress` is told the share of the work that is done,
    from 0 to 1, which includes the caller's first pass over the blocks or records.
    Whatever makes the input unusable raises `CaptureError`.
    """
    raise CaptureError(str(source), "not in a known format")
    yield
