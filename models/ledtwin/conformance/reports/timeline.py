"""Keeps the decoded traffic and the model's outputs on disk during a check, for the VCD and the HTML page."""

import marshal
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import IO, Any

from ..checker import Outputs
from ..findings import Place
from ..traffic import Traffic

NS_A_LINE = 1000
"""A log without times is drawn with its lines this far apart."""


def position(place: Place) -> int | None:
    time_ns, line = place
    return time_ns if time_ns is not None else None if line is None else line * NS_A_LINE


class Timeline:
    def __init__(self, traffic: IO[bytes], outputs: IO[bytes]) -> None:
        self._traffic, self._outputs = traffic, outputs
        self._latest: Outputs = {}
        self.by_line = False
        self.start: int | None = None
        self.end = 0

    @classmethod
    @contextmanager
    def spooled(cls) -> Iterator["Timeline"]:
        with TemporaryFile() as traffic, TemporaryFile() as outputs:
            yield cls(traffic, outputs)

    def traffic(self, traffic: Traffic, span_ns: tuple[int, int] | None) -> None:
        self.by_line = span_ns is None
        start = position((None, traffic.line)) or 0
        start, end = span_ns or (start, start + NS_A_LINE)
        self.start, self.end = start if self.start is None else self.start, end
        marshal.dump((start, end, traffic.text), self._traffic)

    def outputs(self, place: Place, outputs: Outputs) -> None:
        if outputs != self._latest:
            self._latest = outputs
            marshal.dump((position(place) or 0, dict(outputs)), self._outputs)

    def all_traffic(self) -> Iterator[tuple[int, int, str]]:
        """Each with its start and its end."""
        return _replay(self._traffic)

    def all_outputs(self) -> Iterator[tuple[int, Outputs]]:
        return _replay(self._outputs)


def _replay(file: IO[bytes]) -> Iterator[Any]:
    end = file.seek(0, 2)
    file.seek(0)
    while file.tell() < end:
        yield marshal.load(file)
