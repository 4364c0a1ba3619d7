"""What happened in a test, worked out afterwards from the monitor's samples."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from .harness import Layout
from .monitor import Sample
from .plan import View

_BUS_PINS = ("sclk", "serin", "latch", "scl", "sda_i", "osc")


def steps(layout: Layout, samples: Iterable[Sample]) -> Iterator[tuple[int, View, View]]:
    """(time, before, now) for each sample after the first."""
    views = ((time, layout.view(word)) for time, word in samples)
    return ((time, before, now) for (_, before), (time, now) in pairwise(views))


def bus_traffic(layout: Layout, samples: Iterable[Sample]) -> Iterator[tuple[int, str]]:
    if layout.plan.bus_monitor:
        monitor = layout.plan.bus_monitor()
        for time, before, now in steps(layout, samples):
            if completed := monitor.see(before, now):
                yield time, str(completed)


def transactions(layout: Layout, samples: Iterable[Sample]) -> list[tuple[int, str]]:
    """The bus traffic and every change of another input, in order."""
    samples = list(samples)
    found = list(bus_traffic(layout, samples))
    others = [name for name in layout.inputs[0] if name not in _BUS_PINS]
    for time, before, now in steps(layout, samples):
        if moved := [f"{name}={now[name]:#x}" for name in others if now[name] != before[name]]:
            found.append((time, " ".join(moved)))
    return sorted(found)
