"""Keeps the latest changes of a twin's ports, currents and traffic, in case a VCD is wanted."""

import os
from collections import deque
from collections.abc import Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

from .._waves import Kind, Value, record
from ..board.base import Board
from ..conformance.checker import Outputs
from ..conformance.findings import Place
from ..conformance.traffic import Traffic

_MOST_SAMPLES = 20_000


class Recording:
    def __init__(self, chip: str) -> None:
        self._chip = chip
        self.saw_traffic = False
        self._kinds: dict[str, Kind] = {f"{chip}.traffic": str}
        self._samples: deque[tuple[int, str, Mapping[str, Value]]] = deque(maxlen=_MOST_SAMPLES)

    def watch(self, boards: Sequence[Board[Any]]) -> None:
        for place, board in enumerate(boards):
            scope = f"{self._chip}.chip{place}" if len(boards) > 1 else self._chip
            ports = {**board.chip.INPUTS, **board.chip.OUTPUTS}
            self._kinds |= {f"{scope}.{name}": port.width for name, port in ports.items()}
            self._kinds |= {f"{scope}.{name}": float for name in board.traces()}
            board.chip.watch(partial(self._sample, scope, board))
            self._sample(scope, board)

    def traffic(self, traffic: Traffic, span_ns: tuple[int, int] | None) -> None:
        self.saw_traffic = True
        self._samples.append((traffic.time_ns or 0, self._chip, {"traffic": traffic.text}))

    def outputs(self, place: Place, outputs: Outputs) -> None:
        """The checker's view of the outputs is of no use beside the chips themselves."""

    def write(self, path: str | os.PathLike[str], end_ns: int) -> None:
        with record(path, self._kinds) as waves:
            for time, scope, values in sorted(self._samples, key=itemgetter(0)):
                waves.change(min(time, end_ns), {f"{scope}.{name}": value for name, value in values.items()})
            waves.extend(end_ns)

    def _sample(self, scope: str, board: Board[Any], _event: object = None) -> None:
        chip = board.chip
        self._samples.append((chip.now, scope, chip.inputs | chip.outputs._asdict() | board.traces()))
