"""A chip's test plan: its requirements, the rigs its RTL is built into, and the tests that show each."""

import pkgutil
from collections.abc import Callable, Coroutine, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from ledtwin.chips.base import Chip, Port

if TYPE_CHECKING:
    from .bench import Bench

Body = Callable[[Any], Coroutine[Any, Any, None]]
BodyT = TypeVar("BodyT", bound=Body)
View = Mapping[str, int]
"""Every signal of a rig at one instant, by name."""


class BusMonitor(Protocol):
    def see(self, before: View, now: View) -> object | None:
        """Follow one change of the pins, and return what it completed on the bus, if anything."""


@dataclass(frozen=True)
class Rig:
    """One build of the RTL: `chips` of them in a chain, with these constructor `options`."""

    clock_hz: int
    chips: int = 1
    options: Mapping[str, bool] = field(default_factory=dict)

    @property
    def period_ns(self) -> int:
        if 1_000_000_000 % self.clock_hz:
            raise ValueError(f"clock_hz={self.clock_hz}: the period must be a whole number of nanoseconds")
        return 1_000_000_000 // self.clock_hz


@dataclass(frozen=True)
class Wiring:
    """What lies between the bench and a chip's ports. By default the bench drives each input directly."""

    knobs: Mapping[str, Port] = field(default_factory=dict)
    """What the bench drives besides ports."""
    loose: tuple[str, ...] = ()
    """Regs that idle high and stay outside the packed stimulus, for a driver that needs handles."""
    ports: Mapping[str, str] = field(default_factory=dict)
    """A Verilog expression for each input that is not driven directly."""
    filtered: Mapping[str, str] = field(default_factory=dict)
    """What the model is shown of an input instead, where the model leaves filtering to its user."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Further names for inputs in the waveform."""
    chain: tuple[str, str] = ("", "")
    """The output of one chip that feeds the input of the next."""


@dataclass(frozen=True)
class Test:
    name: str
    body: Body
    requirements: tuple[str, ...]
    rig: str
    random: bool
    breaks: tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    model: type[Chip[Any]]
    bench: "type[Bench]"
    requirements: tuple[str, ...]
    rigs: Mapping[str, Rig]
    bins: tuple[str, ...]
    """The functional coverage goal."""
    cover: Callable[[Iterable[tuple[View, View]]], Iterator[str]]
    """From each change of the pins, as (before, now), to the bins it hit."""
    wiring: Wiring = field(default_factory=Wiring)
    bus_monitor: Callable[[], BusMonitor] | None = None
    order_clocks: int = 2
    """Inputs that change closer together than this, but not at once, may act in either order."""
    bus_latency_ns: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    """Output -> (bus clock, the output's own latency limit after an edge of that clock)."""
    pwm_pins: tuple[str, ...] = ()
    pwm_gated: tuple[str, ...] = ()
    """The outputs that those pins gate without waiting for a clock."""
    tests: dict[str, Test] = field(default_factory=dict)

    def test(
        self, *requirements: str, rig: str = "default", random: bool = False, breaks: Iterable[str] = ()
    ) -> Callable[[BodyT], BodyT]:
        """Add a test that shows `requirements`.

        `breaks` names the conformance rules, of error severity, that its traffic breaks on purpose.
        """

        def add(body: BodyT) -> BodyT:
            name = body.__name__
            if unknown := set(requirements) - set(self.requirements):
                raise ValueError(f"{name}: {self.model.NAME} has no requirement {', '.join(sorted(unknown))}")
            if name in self.tests or rig not in self.rigs:
                raise ValueError(f"{name}: the name is taken, or there is no rig {rig!r}")
            self.tests[name] = Test(name, body, requirements, rig, random, tuple(breaks))
            return body

        return add


def load_plan(chip: str) -> Plan:
    """The plan of `chip`, with the tests of every module in its package."""
    package = import_module(f"ledtwin_tb.benches.{chip}")
    for module in pkgutil.iter_modules(package.__path__):
        import_module(f"{package.__name__}.{module.name}")
    plan: Plan = package.PLAN
    return plan
