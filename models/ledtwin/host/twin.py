"""A chip on its board, on a bus, under the conformance rules."""

import os
import re
import threading
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

import smbus2

from ..board.base import Board
from ..chips import Chain, chip_name
from ..conformance.catalogue import rule_names, rules
from ..conformance.checker import Settings
from ..conformance.findings import Finding
from ..conformance.registry import CHECKERS
from ..errors import LedtwinError
from .assembly import Assembly
from .nodes.files import OpenFile, no_such_device
from .nodes.i2c import I2cFile
from .nodes.spi import SpiDevice
from .pins import Wire, parse_pins
from .python import patches
from .python.smbus import open_on
from .python.spidev import SpiDev


class Twin:
    """A chip that has just been powered. Other keywords go to its board.

    `bus` is N of /dev/i2c-N (by default 1), or "B.C" of /dev/spidevB.C (by default "0.0"). Unless `strict` is
    False, warnings count as broken rules too. PWM_B starts low, and the BD65B60's PWM high.
    """

    def __init__(
        self,
        chip: str,
        *,
        chain: int = 1,
        bus: int | str | None = None,
        strict: bool = True,
        i2c_mode: str = "fast",
        pins: Mapping[str, str | int | Wire] | None = None,
        **board: Any,
    ) -> None:
        name = chip_name(chip)
        CHECKERS[name].validate(Settings(chain=chain, i2c_mode=i2c_mode))
        self.assembly = assembly = Assembly(name, chain, i2c_mode, parse_pins(name, pins or {}), board)
        self._strict = strict
        self._expected: set[str] = set()
        self._waived: set[str] = set()
        self._spi = SpiDevice(assembly.chain, assembly.checker.found) if assembly.chain else None
        if bus is not None and not re.fullmatch(
            r"\d{1,5}(\.\d{1,5})?" if self._spi else r"\d{1,5}", str(bus)
        ):
            raise LedtwinError(f"bus {bus}: expected a number such as {'0.1' if self._spi else '1'}")
        self.node_path = None
        if self._spi:
            self.node_path = f"/dev/spidev{bus or 0}" + ".0" * ("." not in str(bus))
        elif name == "bd65b60":
            self.node_path = f"/dev/i2c-{1 if bus is None else bus}"

    @property
    def boards(self) -> tuple[Board[Any], ...]:
        """One a chip, beginning next to the controller."""
        return self.assembly.boards

    @property
    def board(self) -> Any:
        return self.boards[0]

    @property
    def chip(self) -> Any:
        """The golden model on `board`."""
        return self.boards[0].chip

    @property
    def chain(self) -> Chain | None:
        """For the BD18377."""
        return self.assembly.chain

    @property
    def findings(self) -> list[Finding]:
        """All so far, also those expected or waived."""
        return self.assembly.checker.findings(self.assembly.now)

    def drive(self, **levels: int) -> None:
        """Change pins, on every chip of a chain."""
        self.assembly.drive(**levels)

    def sleep(self, seconds: float) -> None:
        """Let model time pass."""
        if seconds < 0:
            raise ValueError("sleep length must be non-negative")
        self.assembly.advance(ms=seconds * 1000)

    def smbus(self) -> smbus2.SMBus:
        """An open `smbus2.SMBus`, to hand to a driver."""
        bus = smbus2.SMBus()
        open_on(bus, self.node_path or "", self._open_path)
        return bus

    def spidev(self) -> SpiDev:
        """An open stand-in for `spidev.SpiDev`, to hand to a driver."""
        device: SpiDev = type("SpiDev", (SpiDev,), {"_open_file": self._open_path})()
        device.open_path(self.node_path or "")
        return device

    def installed(self) -> AbstractContextManager[None]:
        """Within this block, smbus2 and spidev open the twin, and `time.sleep` lets its time pass."""
        return patches.installed(
            patches.Installed(self.node_path, self.open_node, self.sleep, threading.get_ident())
        )

    def expect(self, *names: str) -> None:
        """These rules must be broken by the time of `verify`."""
        self._expected |= self._own_rules(names)

    def waive(self, *names: str) -> None:
        """These rules may be broken."""
        self._waived |= self._own_rules(names)

    def verify(self) -> None:
        """Raise `AssertionError` if a rule was broken, or if an expected one was not."""
        missing = self._expected - {finding.rule for finding in self.findings}
        self._fail_on(
            [*self._broken(), *(f"{rule} was expected and never fired" for rule in sorted(missing))]
        )

    def check_rules(self) -> None:
        """The part of `verify` that can be asked at any time: raise if a rule was broken."""
        self._fail_on(self._broken())

    def write_vcd(self, path: str | os.PathLike[str]) -> None:
        """The latest 20,000 changes of the ports, the currents and the traffic."""
        self.assembly.checker.findings(self.assembly.now)  # Brings the decoded traffic up to date.
        self.assembly.recording.write(path, self.assembly.now)

    def _broken(self) -> list[Finding]:
        failing = ("error", "warning") if self._strict else ("error",)
        excused = self._expected | self._waived
        return [f for f in self.findings if f.severity in failing and f.rule not in excused]

    def _fail_on(self, faults: list[Any]) -> None:
        __tracebackhide__ = True
        if faults:
            raise AssertionError(
                "\n  ".join([f"the {self.assembly.name.upper()}'s rules:", *map(str, faults)])
            )

    def _own_rules(self, names: tuple[str, ...]) -> frozenset[str]:
        chosen = rule_names(names)
        if foreign := chosen - {rule.name for rule in rules(self.assembly.name)}:
            raise ValueError(f"the {self.assembly.name} has no rule {min(foreign)!r}")
        return chosen

    def open_node(self) -> OpenFile:
        return self._spi.open() if self._spi else I2cFile(self.chip)

    def _open_path(self, path: str) -> OpenFile:
        if path != self.node_path:
            raise no_such_device(path)
        return self.open_node()
