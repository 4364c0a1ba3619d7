"""Collects a reader's changes into rows, and plays them back as a `PinCapture`.

The resolution is known only after the last timestamp, yet is needed to judge the first edge. So the rows
wait in a temporary file, which is far cheaper than parsing the capture twice.
"""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .pins import Block, PinCapture, Wanted
from .signals import Tap
from .source import Source, reading

_BLOCK_ROWS = 1 << 16
_ROW_BYTES = 16
_IN_MEMORY_BYTES = 1 << 20
_UNKNOWN = 32
"""A state is the levels in its low half, and the unknown pins from this bit on."""

LEVELS = b"01xzlhuw-XZLHUW"
"""Verilog's four values, and VHDL's weak, uninitialised and don't-care ones."""


class Recorder:
    def __init__(
        self, source: Source, pins: Sequence[Wanted], taps: Mapping[int, Tap], *, surveying: bool = False
    ) -> None:
        self.source = source
        self.pins = pins
        self.taps = taps
        """Where each captured pin comes from, by its place in `pins`."""
        self.surveying = surveying
        """The signals are only being looked at, so one that holds no levels is no error."""
        source.reading_share = 0.5
        # After freeing a block this large, glibc stops giving each chunk's arrays back to the kernel.
        np.empty(16 << 20, np.uint8)
        self._found = {pins[pin].port: tap.name for pin, tap in taps.items()}
        self.bits: dict[int, NDArray[np.uint64]] = {}
        """For each captured pin, what each character of `LEVELS` adds to a state."""
        self.absent = sum(wanted.idle << pin for pin, wanted in enumerate(pins) if pin not in taps)
        """The state of the pins that were not captured."""
        self._state = self.absent
        for pin in taps:
            wanted = pins[pin]
            unknown = (wanted.idle | 1 << _UNKNOWN) << pin
            bits = self.bits[pin] = np.full(256, unknown, np.uint64)
            bits[list(b"0lL")] = 0
            bits[list(b"1hHzZ" if wanted.open_drain else b"1hH")] = 1 << pin
            self._state |= unknown
        spool = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._spool = source.cleanup.enter_context(spool)
        self._start: int | None = None
        self._time = 0
        self._size = 0
        self._written: int | None = None

    def begin(self, time: int) -> None:
        """Say when the recording starts, unless a row already has."""
        if self._start is None:
            self._start = self._time = time

    def add_changes(
        self, times: NDArray[np.int64], changes: Mapping[int, tuple[NDArray[np.intp], NDArray[np.uint8]]]
    ) -> None:
        """Take, for each pin, the places in `times` at which it is set, and its characters there."""
        flips = np.zeros(len(times), np.uint64)
        for pin, (places, characters) in changes.items():
            before = np.uint64(self._state & (1 | 1 << _UNKNOWN) << pin)
            bits = np.concatenate([[before], self.bits[pin].take(characters)])
            flips[places] ^= bits[1:] ^ bits[:-1]
        self.add_states(times, np.bitwise_xor.accumulate(flips) ^ np.uint64(self._state))

    def add_states(self, times: NDArray[np.int64], states: NDArray[np.uint64]) -> None:
        """Take the state of all pins at times in ns that never go back. The last at one time holds."""
        if not len(times):
            return
        self.begin(int(times[0]))
        # The newest row is held back, since the next call may have more for the same time.
        times = np.concatenate([[self._time], times])
        states = np.concatenate([[np.uint64(self._state)], states])
        self._time, self._state = int(times[-1]), int(states[-1])
        settled = times[1:] != times[:-1]
        times, states = times[:-1], states[:-1]
        if not settled.all():
            times, states = times[settled], states[settled]
        self._write(times, states)

    def finish(self, format_name: str, *, end_ns: int, period_ns: Fraction, step_ns: Fraction) -> PinCapture:
        """End the recording of a file whose times were written in units of `step_ns`."""
        if self._start is None:
            raise self.source.error("the capture has no samples")
        self._write(np.array([self._time]), np.array([self._state], np.uint64))
        period = max(period_ns, step_ns)
        rounding = step_ns if period % step_ns else 0
        if period > 1 and step_ns % 1 and (period % 1 or rounding):
            rounding += 1
        self._size = self._spool.tell()
        return PinCapture(
            name=self.source.name,
            format=format_name,
            found=self._found,
            resolution_ns=max(float(period), 1.0),
            uncertainty_ns=max(float(period + rounding), 1.0),
            start_ns=self._start,
            end_ns=max(end_ns, self._time),
            notes=self.source.notes,
            blocks=self._blocks_with_progress,
        )

    def _write(self, times: NDArray[np.int64], states: NDArray[np.uint64]) -> None:
        if not len(times):
            return
        changed = np.concatenate([[int(states[0]) != self._written], states[1:] != states[:-1]])
        self._written = int(states[-1])
        if not changed.all():
            times, states = times[changed], states[changed]
        rows = np.stack([times, states.view(np.int64)], axis=1)
        self._spool.write(rows.data)

    def blocks(self) -> Iterator[Block]:
        """The rows, once the recording is finished."""
        for offset in range(0, self._size, _BLOCK_ROWS * _ROW_BYTES):
            with reading(self.source.name):
                self._spool.seek(offset)
                data = self._spool.read(_BLOCK_ROWS * _ROW_BYTES)
            times, states = np.frombuffer(data, np.int64).reshape(-1, 2).T
            yield Block(times.copy(), states.astype(np.uint32), (states >> _UNKNOWN).astype(np.uint32))

    def _blocks_with_progress(self) -> Iterator[Block]:
        done = 0
        for block in self.blocks():
            yield block
            done += len(block.times) * _ROW_BYTES
            self.source.report(0.5 + done / self._size / 2)


Play = Callable[[Recorder], PinCapture]
"""A reader's pass over the whole of the recorder's source, for the recorder's taps."""
