"""Turns edges into what an oscilloscope would record of them."""

import numpy as np


def waveforms(wires, *, step_ns=50, low=0.05, high=3.3, rise_ns=0, fall_ns=0, noise=0.02):
    """The times in seconds, and the volts of each pin. An edge is a ramp that begins at its time."""
    times = np.arange(0, wires.now + 3_000, step_ns)
    rng = np.random.default_rng(1)
    volts = {}
    for pin, first in wires.edges[0][1].items():
        corners = [(0, first)]
        for time, levels in wires.edges[1:]:
            if pin in levels:
                level = levels[pin]
                corners += [(time - 0.1, 1 - level), (time + (rise_ns if level else fall_ns), level)]
        shape = np.interp(times, *zip(*corners, strict=True))
        volts[pin] = low + (high - low) * shape + rng.normal(0, noise, len(times))
    return times * 1e-9, volts


def rows(*columns, pattern="{:.6e}", end=""):
    return "".join(",".join(map(pattern.format, row)) + end + "\n" for row in zip(*columns, strict=True))


def csv(times, volts):
    """With the pins' names, as Saleae's analog export."""
    return (",".join(["Time [s]", *volts]) + "\n" + rows(times, *volts.values(), pattern="{:.9f}")).encode()
