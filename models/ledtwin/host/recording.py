"""Keeps the latest changes of a twin's ports, currents and traffic, in case a VCD or a page is wanted."""

import os
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

from .._waves import Kind, Value, record
from ..board.base import Board
from ..conformance.checker import Outputs
from ..conformance.findings import Place
from ..conformance.traffic import Traffic

MOST_SAMPLES = 20_000
_DIMMING_PINS = ("pwm", "pwm_b", "pwmpow", "pwmdrv")


class Sample(NamedTuple):
    time_ns: int
    place: int
    """In the chain."""
    values: Mapping[str, Any]
    """The ports and the board's traces."""


class Recording:
    def __init__(self, chip: str) -> None:
        self._chip = chip
        self._scopes: list[str] = []
        self._kinds: dict[str, Kind] = {f"{chip}.traffic": str}
        self._latest: dict[int, tuple[tuple[float, ...], bool, list[int | None]]] = {}
        self.samples: deque[Sample] = deque(maxlen=MOST_SAMPLES)
        self.labels: deque[tuple[Traffic, tuple[int, int]]] = deque(maxlen=MOST_SAMPLES)
        self.dimmed_off_ns: int | None = None
        """When the LEDs went dark, if a dimming pin did that."""
        self.last_light: dict[int, tuple[int, tuple[float, ...]]] = {}
        """By place in the chain: when the LEDs last went dark, and their currents until then."""

    def watch(self, boards: Sequence[Board[Any]]) -> None:
        for place, board in enumerate(boards):
            scope = f"{self._chip}.chip{place}" if len(boards) > 1 else self._chip
            self._scopes.append(scope)
            ports = {**board.chip.INPUTS, **board.chip.OUTPUTS}
            self._kinds |= {f"{scope}.{name}": port.width for name, port in ports.items()}
            self._kinds |= {f"{scope}.{name}": float for name in board.traces()}
            board.chip.watch(partial(self._sample, place, board))
            self._sample(place, board)

    def keep_at_most(self, most: int) -> None:
        self.samples, self.labels = deque(self.samples, most), deque(self.labels, most)

    def traffic(self, traffic: Traffic, span_ns: tuple[int, int] | None) -> None:
        time_ns = traffic.time_ns or 0
        self.labels.append((traffic, span_ns or (time_ns, time_ns)))

    def outputs(self, place: Place, outputs: Outputs) -> None:
        """The checker's view of the outputs is of no use beside the chips themselves."""

    def write(self, path: str | os.PathLike[str], end_ns: int) -> None:
        with record(path, self._kinds) as waves:
            for time, values in sorted(self._changes(), key=itemgetter(0)):
                waves.change(min(time, end_ns), values)
            waves.extend(end_ns)

    def _changes(self) -> Iterator[tuple[int, Mapping[str, Value]]]:
        for time, place, values in self.samples:
            yield time, {f"{self._scopes[place]}.{name}": value for name, value in values.items()}
        for traffic, (start_ns, _) in self.labels:
            yield start_ns, {f"{self._chip}.traffic": traffic.text}

    def _sample(self, place: int, board: Board[Any], _event: object = None) -> None:
        chip = board.chip
        inputs = chip.inputs
        if self.samples.maxlen:
            self.samples.append(Sample(chip.now, place, inputs | chip.outputs._asdict() | board.traces()))
        currents, switched_on = board.currents, bool(chip.outputs.led_on)
        dimming = [inputs.get(pin) for pin in _DIMMING_PINS]
        latest = currents, switched_on, dimming
        currents_before, was_switched_on, dimming_before = self._latest.get(place, latest)
        was_lit = any(currents_before)
        if was_lit and not any(currents):
            self.last_light[place] = chip.now, currents_before
            self.dimmed_off_ns = chip.now if dimming != dimming_before else None
        elif was_switched_on and not switched_on and not was_lit:
            self.dimmed_off_ns = None  # A whole pulse gave no light.
        self._latest[place] = latest
