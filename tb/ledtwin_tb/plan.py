"""A chip's test plan: its requirements, the rigs its RTL is built into, and the tests that show each."""

import os
import pkgutil
from collections.abc import Callable, Coroutine, Iterable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any, TypeVar

import cocotb
from cocotb.regression import TestGenerator

Function = Callable[..., Coroutine[Any, Any, None]]
FunctionT = TypeVar("FunctionT", bound=Function)


@dataclass(frozen=True)
class Rig:
    """One build of the RTL, with these constructor `options`, under the Verilog file `top`."""

    clock_hz: int
    options: Mapping[str, bool] = field(default_factory=dict)
    top: str = "top.v"
    chips: int = 1


@dataclass(frozen=True)
class Test:
    name: str
    function: Function
    requirements: tuple[str, ...]
    rig: str
    breaks: tuple[str, ...]

    @property
    def random(self) -> bool:
        return "seed" in signature(self.function).parameters


@dataclass(frozen=True)
class Plan:
    chip: str
    requirements: tuple[str, ...]
    rigs: Mapping[str, Rig]
    bins: tuple[str, ...]
    """The functional coverage goal."""
    tests: dict[str, Test] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return Path(__file__).parent / "benches" / self.chip

    def shows(
        self, *requirements: str, rig: str = "default", breaks: Iterable[str] = ()
    ) -> Callable[[FunctionT], FunctionT]:
        """Tag a test, below `@cocotb.test()`, with the requirements that it shows and the rig that it needs.

        `breaks` names the conformance rules, of error severity, that its traffic breaks on purpose.
        """

        def tag(function: FunctionT) -> FunctionT:
            name = function.__name__
            if unknown := set(requirements) - set(self.requirements):
                raise ValueError(f"{name}: {self.chip} has no requirement {', '.join(sorted(unknown))}")
            if name in self.tests or rig not in self.rigs:
                raise ValueError(f"{name}: the name is taken, or there is no rig {rig!r}")
            self.tests[name] = Test(name, function, requirements, rig, tuple(breaks))
            return function

        return tag


def seeds() -> list[int]:
    """What the random tests are run with: the numbers in LEDTWIN_SEEDS, or else cocotb's random seed."""
    return [int(seed) for seed in os.getenv("LEDTWIN_SEEDS", "").split()] or [
        getattr(cocotb, "RANDOM_SEED", 1)
    ]


def load_plan(chip: str) -> Plan:
    """The plan of `chip`, with the tests of every module in its package."""
    package = import_module(f"ledtwin_tb.benches.{chip}")
    plan: Plan = package.PLAN
    for found in pkgutil.iter_modules(package.__path__):
        for name, value in vars(import_module(f"{package.__name__}.{found.name}")).items():
            if isinstance(value, TestGenerator) and name not in plan.tests:
                raise ValueError(f"{chip}/{found.name}.py: {name} would never run without `@PLAN.shows(...)`")
    return plan
