"""A chip on its board, on a bus, under the conformance rules."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import smbus2

from ..board.base import Board
from ..board.file import BoardSource, described
from ..chips import Chain, chip_name
from ..chips.events import Event, PinChange
from ..conformance.catalogue import rule_names, rules
from ..conformance.checker import Settings
from ..conformance.findings import Finding
from ..conformance.registry import CHECKERS
from ..conformance.reports.report import Report
from ..errors import LedtwinError
from .assembly import Assembly
from .live_report import live_report
from .nodes.kernel import Kernel
from .pins import Wire, parse_pins
from .python import redirect
from .python.session import FORK_ADVICE, LOCK, SESSION
from .python.spidev import SpiDev

_BUS_PINS = {"scl", "sda", "sclk", "serin"}


class Twin:
    """A chip that has just been powered. `board` names a board file, and other keywords go to the board.

    `bus` is N of /dev/i2c-N (by default 1), or "B.C" of /dev/spidevB.C (by default "0.0"). Unless `strict` is
    False, warnings count as broken rules too. `pins` wires pins to the host, as `{"latch": "gpio:17"}` does.
    Unless they are named there, PWM_B starts low, and the BD65B60's PWM high.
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
        board: BoardSource | None = None,
        **parts: Any,
    ) -> None:
        name = chip_name(chip)
        CHECKERS[name].validate(Settings(chain=chain, i2c_mode=i2c_mode))
        description = None if board is None else described(board, name)
        self.assembly = Assembly(name, chain, i2c_mode, parse_pins(name, pins or {}), parts, description)
        self.node_path = _node_path(self.assembly, bus)
        self._strict = strict
        self._expected: set[str] = set()
        self._waived: set[str] = set()
        self._own_kernel = Kernel()
        self._own_kernel.plug({self.assembly: self.node_path})
        self._handled = False
        self.assembly.chips[0].watch(self._note_handling)

    @property
    def boards(self) -> tuple[Board[Any], ...]:
        """One per chip, beginning next to the controller."""
        self._handled = True
        return self.assembly.boards

    @property
    def board(self) -> Any:
        return self.boards[0]

    @property
    def chip(self) -> Any:
        """The golden model on `board`."""
        self._catch_up()
        return self.assembly.chips[0]

    @property
    def chain(self) -> Chain | None:
        """For the BD18377."""
        return self.assembly.chain

    @property
    def findings(self) -> list[Finding]:
        """All so far, also those expected or waived."""
        with LOCK:
            return self.assembly.checker.findings(self.assembly.now)

    def drive(self, **levels: int) -> None:
        """Change pins, on every chip of a chain."""
        with LOCK:
            self.assembly.drive(**levels)
            wires = self.assembly.wires
            self.assembly.driven_wires.update(wires[pin] for pin in levels if pin in wires)

    def sleep(self, seconds: float) -> None:
        """Let model time pass."""
        if seconds < 0:
            raise ValueError("sleep length must be non-negative")
        with LOCK:
            self.assembly.advance(ms=seconds * 1000)

    def smbus(self) -> smbus2.SMBus:
        """An open `smbus2.SMBus`, to hand to a driver."""
        return redirect.open_smbus(self._kernel(), self.node_path or "")

    def spidev(self) -> SpiDev:
        """An open stand-in for `spidev.SpiDev`, to hand to a driver."""
        return redirect.open_spidev(self._kernel(), self.node_path or "")

    def installed(self) -> AbstractContextManager[None]:
        """Within this block, Linux's buses and pins lead to the twin, and the clocks show its time."""
        return redirect.installed(self.assembly, self.node_path)

    def expect(self, *names: str) -> None:
        """These rules must be broken by the time of `verify`."""
        self._expected |= self._own_rules(names)

    def waive(self, *names: str) -> None:
        """These rules may be broken."""
        self._waived |= self._own_rules(names)

    def report(self) -> Report:
        """The report of `ledtwin check` on the run so far, with its `verdict` and `leds`."""
        self._catch_up()
        with LOCK:
            return live_report(
                self.assembly,
                source="the test",
                format="a live run",
                strict=self._strict,
                notes=sorted(self.assembly.strays),
            )

    def verify(self, *, may_be_idle: bool = False) -> None:
        """Raise `AssertionError` if a rule was broken, an expected one was not, or nothing reached the chip.

        The last is no fault where nothing was sent, if the test worked the board or the pins instead, or if
        it `may_be_idle`.
        """
        __tracebackhide__ = True
        report, excused = self.report(), self._expected | self._waived
        fired = {finding.rule for finding in report.findings}
        if report.unheard:
            fired.add("no-traffic")
        faults = [f"{rule} was expected and never fired" for rule in sorted(self._expected - fired)]
        if SESSION.used_by_fork(self.assembly):
            faults.append(FORK_ADVICE)
        # A test that provokes a finding on purpose, such as an access during a reset, has been heard.
        if report.unheard and not fired & excused and self._traffic_was_due(may_be_idle):
            faults += [f"INCONCLUSIVE: {report.unheard}", *sorted(self.assembly.strays)]
        else:
            excused.add("no-traffic")
        self._fail_on([*self._broken(report.findings, excused), *faults])

    def check_rules(self) -> None:
        """The part of `verify` that can be asked at any time: raise if a rule was broken."""
        __tracebackhide__ = True
        self._fail_on(self._broken(self.findings, self._expected | self._waived))

    def write_vcd(self, path: str | os.PathLike[str]) -> None:
        """The latest 20,000 changes of the ports, the currents and the traffic."""
        with LOCK:
            self.assembly.checker.findings(self.assembly.now)  # Brings the decoded traffic up to date.
            self.assembly.recording.write(path, self.assembly.now)

    def _catch_up(self) -> None:
        """For a twin whose time is a simulator's."""

    def _note_handling(self, event: Event) -> None:
        self._handled |= isinstance(event, PinChange)

    def _traffic_was_due(self, may_be_idle: bool) -> bool:
        if self.assembly.saw_traffic or self.assembly.strays:
            return True
        if self.assembly.checker.PROTOCOL is None:
            return bool(self.assembly.loose_wires) and not self.assembly.wired_in_vain
        return not (may_be_idle or self._handled)

    def _broken(self, findings: Sequence[Finding], excused: set[str]) -> list[str]:
        failing = ("error", "warning") if self._strict else ("error",)
        return [str(f) for f in findings if f.severity in failing and f.rule not in excused]

    def _fail_on(self, faults: list[str]) -> None:
        __tracebackhide__ = True
        if faults:
            raise AssertionError("\n  ".join([f"the {self.assembly.name.upper()}'s rules:", *faults]))

    def _own_rules(self, names: tuple[str, ...]) -> frozenset[str]:
        chosen = rule_names(names)
        if foreign := chosen - {rule.name for rule in rules(self.assembly.name)}:
            raise ValueError(f"the {self.assembly.name} has no rule {min(foreign)!r}")
        return chosen

    def _kernel(self) -> Kernel:
        current = SESSION.current
        return current if current and self.assembly in current.wiring.buses else self._own_kernel


def _node_path(assembly: Assembly, bus: int | str | None) -> str | None:
    """None if the chip has no bus, or if its bus goes to other pins of the host."""
    protocol = assembly.checker.PROTOCOL
    pattern, example = (r"\d{1,5}(\.\d{1,5})?", "0.1") if protocol == "spi" else (r"\d{1,5}", "1")
    if bus is not None and not re.fullmatch(pattern, str(bus), re.ASCII):
        raise LedtwinError(f"bus {bus}: expected a number such as {example}")
    if protocol is None or _BUS_PINS & assembly.wires.keys():
        return None
    if protocol == "i2c":
        return f"/dev/i2c-{1 if bus is None else bus}"
    controller, _, select = str(bus or 0).partition(".")
    return f"/dev/spidev{controller}.{select or 0}"
