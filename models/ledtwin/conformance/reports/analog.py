"""An oscilloscope's traces, made small enough for the HTML page."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...captures.pins import PinCapture, Trace

MOST_POINTS = 100_000
"""Of a longer trace, a point stands for several samples, by their least and greatest voltage."""
NEAR_SAMPLES = 5_000
"""This close to a finding's first occurrence, every sample is kept."""


def traces_data(capture: PinCapture, marks: Sequence[int]) -> list[dict[str, Any]]:
    return [{"port": port, **_points(capture, trace, marks)} for port, trace in capture.traces.items()]


def _points(capture: PinCapture, trace: Trace, marks: Sequence[int]) -> dict[str, Any]:
    """Each point's time since the last, and its voltages in units of 10 mV. `marks` are times, in order."""
    step_ns = (capture.end_ns - capture.start_ns) // MOST_POINTS + 1
    near_ns = round(NEAR_SAMPLES * capture.resolution_ns)
    times, lows, highs = [], [], []
    for sampled, volts in trace.samples():
        opens_a_step = np.diff(sampled // step_ns, prepend=sampled[0] // step_ns - 1) > 0
        is_near = np.searchsorted(marks, sampled + near_ns) > np.searchsorted(marks, sampled - near_ns)
        firsts = np.flatnonzero(opens_a_step | is_near)
        times.append(sampled[firsts])
        lows.append(np.minimum.reduceat(volts, firsts))
        highs.append(np.maximum.reduceat(volts, firsts))
    low, high = (np.rint(100 * np.concatenate(pieces)).astype(np.int64) for pieces in (lows, highs))
    return {
        "steps": np.diff(np.concatenate(times), prepend=capture.start_ns).tolist(),
        "lows": low.tolist(),
        "spans": (high - low).tolist(),
        "thresholds": [round(100 * volts) for volts in trace.thresholds],
    }
