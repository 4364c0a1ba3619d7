"""The BD65B60's bus timing, judged on whole blocks of edges."""

from collections.abc import Callable

import numpy as np

from ..findings import Findings
from ..units import duration
from .edges import SCL, SDA, Flags, Frames, Times

EdgeLengths = Callable[[Times], Times]
"""For the times of some edges, how long each took from one threshold to the other."""

# Table 2: what is timed, then the limit in fast mode and in standard mode.
_TIMING = {
    "f-scl": ("SCL's period is", 2500, 10_000),
    "t-low": ("SCL is low for", 1300, 4700),
    "t-high": ("SCL is high for", 600, 4000),
    "t-hd-sta": ("a START is held for", 600, 4000),
    "t-su-sta": ("a repeated START is set up for", 600, 4700),
    "t-su-dat": ("SDA is set up for", 100, 250),
    "t-su-sto": ("a STOP is set up for", 600, 4000),
    "t-buf": ("the bus is free for", 1300, 4700),
}
_MOST_HOLD_NS = {"fast": 900, "standard": 3450}
MODES = tuple(_MOST_HOLD_NS)


def limits_ns(mode: str) -> dict[str, int]:
    return {rule: fast if mode == "fast" else standard for rule, (_, fast, standard) in _TIMING.items()}


def judge_timing(
    frames: Frames,
    judged: Flags,
    mode: str,
    uncertainty_ns: float,
    found: Findings,
    edge_lengths: EdgeLengths | None,
) -> None:
    t, _, moved, start, stop, clock_edges, rises = frames.edges
    firsts, lasts = frames.firsts[judged], frames.lasts[judged]
    if not len(firsts):
        return

    def report(rule: str, rows: Times, lengths: Times, broken: Flags, says: str, *, back: int = 0) -> None:
        """An interval ends at one of `rows`, and counts if the row `back` before it is in a message."""
        rows, lengths = rows[broken], lengths[broken]
        message = np.searchsorted(firsts, rows - back, side="right") - 1
        inside = (message >= 0) & (rows - back < lasts[message])
        if inside.any():
            text = says.format(duration(lengths[inside][0]))
            found.add_all(rule, (t[rows] - lengths)[inside].tolist(), text)

    is_rise = np.zeros(len(t), bool)
    is_rise[rises] = True
    falls = clock_edges[~is_rise[clock_edges]]
    lows = clock_edges[1:][is_rise[clock_edges[1:]]]
    starts, stops = np.flatnonzero(start), np.flatnonzero(stop)
    conditions = np.flatnonzero(start | stop)
    unbroken = np.diff(np.searchsorted(conditions, rises)) == 0
    set_up = rises[(moved[rises] | moved[rises - 1]) & SDA != 0]

    def since_last_row(rows: Times) -> tuple[Times, Times]:
        return rows, t[rows] - t[rows - 1]

    def to_start_of_edge(rows: Times, lengths: Times) -> Times:
        """A slow edge's row is where it arrives, but the interval before it ends where it sets out."""
        return np.maximum(lengths - edge_lengths(t[rows]), 0) if edge_lengths else lengths

    intervals = {
        "f-scl": (rises[1:][unbroken], np.diff(t[rises])[unbroken]),
        "t-low": (lows, np.diff(t[clock_edges])[is_rise[clock_edges[1:]]]),
        "t-high": since_last_row(falls[is_rise[falls - 1]]),
        "t-hd-sta": since_last_row(falls[start[falls - 1]]),
        "t-su-sta": since_last_row(starts[is_rise[starts - 1]]),
        "t-su-dat": (set_up, np.where(moved[set_up] & SDA, 0, t[set_up] - t[set_up - 1])),
        "t-su-sto": since_last_row(stops[is_rise[stops - 1]]),
        "t-buf": since_last_row(starts[stop[starts - 1]]),
    }
    for rule, least in limits_ns(mode).items():
        rows, lengths = intervals[rule]
        if rule != "f-scl":
            lengths = to_start_of_edge(rows, lengths)
        says = f"{_TIMING[rule][0]} {{}}; the least in {mode} mode is {duration(least)}, "
        says += "so the chip may misread the transfer"
        report(rule, rows, lengths, lengths + uncertainty_ns < least, says, back=rule == "t-su-sto")
    after_fall = falls[(moved[falls] == SCL) & (falls < len(t) - 1)] + 1
    rows, lengths = since_last_row(after_fall[moved[after_fall] & SDA != 0])
    lengths = to_start_of_edge(rows, lengths)
    most = _MOST_HOLD_NS[mode]
    says = (
        f"SDA is held for {{}} after SCL falls; the most is {duration(most)}, but a long low phase allows it"
    )
    report("t-hd-dat", rows, lengths, lengths - uncertainty_ns > most, says)
