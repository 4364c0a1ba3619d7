"""What happened in a test, and how it led to a failure."""

import traceback
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Any

from ledtwin.chips.base import Chip

from .monitor import Trace
from .ports import Failure
from .scoreboard import Traffic

TRANSACTIONS_SHOWN = 8
_BUS_INPUTS = ("sclk", "serin", "latch", "scl", "sda_i", "osc")
_BUS_OUTPUTS = ("serout", "sda_oe")


@dataclass(frozen=True)
class Story:
    chip: type[Chip[Any]]
    widths: Mapping[str, int]
    rtl: Mapping[str, Trace]
    model: Mapping[str, Trace]
    traffic: Sequence[Traffic] | None
    """None for a chip without a bus."""
    analog: Sequence[tuple[int, Mapping[str, float]]]
    end_ns: int
    failure: Failure | None

    def explain(self, failure: Failure, trace: TracebackType | None) -> str:
        lines = [str(failure)]
        traffic = [item for item in self.traffic or () if item.end_ns <= failure.time_ns]
        if traffic and failure.signal.endswith(_BUS_OUTPUTS):
            lines.append(f"the chip was {traffic[-1].then}")
        for frame in traceback.extract_tb(trace, limit=1):
            lines.append(f"noticed in {Path(frame.filename).name} line {frame.lineno}: {frame.line}")
        events = [(item.end_ns, item.text) for item in traffic] + list(self._other_inputs(failure.time_ns))
        if recent := sorted(events)[-TRANSACTIONS_SHOWN:]:
            lines += ["last transactions:", *(f"{time:>12} ns  {text}" for time, text in recent)]
        return "\n".join(lines)

    def _other_inputs(self, until_ns: int) -> Iterator[tuple[int, str]]:
        moved: dict[int, list[str]] = {}
        for name in ("rst", *self.chip.INPUTS):
            for time, level in list(self.rtl[name])[1:]:
                if time <= until_ns and name not in _BUS_INPUTS:
                    moved.setdefault(time, []).append(f"{name}={level:#x}")
        return ((time, " ".join(levels)) for time, levels in moved.items())
