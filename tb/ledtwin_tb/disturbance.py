"""Random faults and resets, to run beside random traffic."""

from collections.abc import Mapping
from typing import NamedTuple

from ledtwin.chips.base import Port

from .bench import Bench


class Disturbance(NamedTuple):
    weight: float
    """How often it is chosen, against the others."""
    release: float = 0.5
    """The chance that the input goes back to idle at each later draw."""


async def disturb(bench: Bench, inputs: Mapping[str, Disturbance], *, gaps_ns: tuple[int, ...]) -> None:
    """Move `inputs` from their idle levels and back, one or several at an instant, until cancelled.

    Each pause is drawn from below one of `gaps_ns`, so that both bursts and quiet spells occur.
    """
    rng, ports = bench.rng, {"rst": Port(), **bench.MODEL.INPUTS}
    weights = [disturbance.weight for disturbance in inputs.values()]
    idle = {name: ports[name].idle for name in inputs}
    while True:
        await bench.wait(ns=rng.randint(1, rng.choice(gaps_ns)))
        levels = {
            name: idle[name]
            for name, disturbance in inputs.items()
            if bench.port(name) != idle[name] and rng.random() < disturbance.release
        }
        for name in rng.choices(list(inputs), weights, k=rng.choice([0, 1, 1, 2])):
            width = ports[name].width
            levels[name] = idle[name] ^ rng.choice([1 << rng.randrange(width), rng.getrandbits(width) or 1])
        await bench.drive(**levels)
