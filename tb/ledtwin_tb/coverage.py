"""Helpers for functional coverage. A bin is a short phrase, such as `uvlo while running`."""

from collections.abc import Iterable, Mapping
from itertools import product

View = Mapping[str, int]
"""Every port at one instant, by name."""
Transitions = Iterable[tuple[View, View]]
"""Each change of the ports in a test, as (before, now)."""


def cross(pattern: str, *axes: Iterable[object]) -> tuple[str, ...]:
    """A bin for each combination of the axes."""
    return tuple(pattern.format(*point) for point in product(*axes))


def risen(names: Iterable[str], before: View, now: View) -> list[str]:
    """Those of the ports in which a bit went high."""
    return [name for name in names if now[name] & ~before[name]]
