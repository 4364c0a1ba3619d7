"""Writes VCD files with a 1 ns timescale, from vectors, real numbers and text."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from vcd import VCDWriter

from ._files import replacing

Kind = int | type[float] | type[str]
"""A vector's width, `float` for an analog trace, or `str` for text such as a state's name."""

Value = int | float | str


class Waves:
    def __init__(self, writer: VCDWriter, signals: Mapping[str, Kind]) -> None:
        self._writer = writer
        self._variables: dict[str, Any] = {}
        for path, kind in signals.items():
            scope, _, name = path.rpartition(".")
            if isinstance(kind, int):
                self._variables[path] = writer.register_var(scope, name, "wire", size=kind)
            else:
                self._variables[path] = writer.register_var(
                    scope, name, "real" if kind is float else "string"
                )

    def change(self, time: int, values: Mapping[str, Value]) -> None:
        """Record values at `time`, which never goes back. One that has not changed writes nothing."""
        for path, value in values.items():
            # White space ends a VCD token.
            token = re.sub(r"\s", "_", value) if isinstance(value, str) else value
            self._writer.change(self._variables[path], time, token)

    def extend(self, time: int) -> None:
        """Make the recording last until `time`."""
        self._writer.flush(time)


@contextmanager
def record(path: str | os.PathLike[str], signals: Mapping[str, Kind]) -> Iterator[Waves]:
    """Write a VCD of `signals`, each named `scope.name`. The file appears when the block ends well."""
    with replacing(path) as file, VCDWriter(file, timescale="1 ns", date="", version="ledtwin") as writer:
        yield Waves(writer, signals)
