"""Keeps parsed rows in a temporary file, so that a reader can go over them often with flat memory."""

import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, starmap
from typing import Generic, TypeVar

from .source import Source

_BATCH = 4096
_IN_MEMORY_BYTES = 1 << 20

Row = TypeVar("Row", bound=tuple[object, ...])


class Spool(Generic[Row]):
    def __init__(self, source: Source, kind: Callable[..., Row], rows: Iterable[Row]) -> None:
        """`kind` is the rows' named tuple. Plain tuples are much faster to store."""
        self._kind = kind
        self._file = source.cleanup.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES))  # noqa: SIM115
        self._offsets: list[int] = []
        plain = map(tuple, rows)
        while batch := list(islice(plain, _BATCH)):
            self._offsets.append(self._file.tell())
            pickle.dump(batch, self._file)

    def __iter__(self) -> Iterator[Row]:
        for offset in self._offsets:
            self._file.seek(offset)
            yield from starmap(self._kind, pickle.load(self._file))
