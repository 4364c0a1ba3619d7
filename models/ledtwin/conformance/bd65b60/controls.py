"""The rules of the BD65B60's control pins, RESET and PWM."""

from typing import NamedTuple

from ...chips.bd65b60 import Control, Register
from ..checker import Outputs
from ..findings import Findings, Place
from ..pwm import Pwm
from ..units import duration, frequency
from .registers import Registers

LIMITS_NS = {"pwm-pulse": 5_000, "t-reset-low": 50_000, "t-reset-wait": 100_000}
_CHOPPED, _FILTERED = int(Control.PWMEN), int(Control.PWMEN | Control.LPFEN)
_FILTERED_PERIODS_NS = 10_000, 50_000


class Levels(NamedTuple):
    """None is a pin that is floating or was not captured."""

    reset_n: int | None = None
    pwm: int | None = None
    uvlo: int | None = None
    twin_reset: int | None = None

    @property
    def in_reset(self) -> bool:
        return self.reset_n == 0 or self.twin_reset == 1


class Controls:
    def __init__(self, registers: Registers, uncertainty_ns: float, found: Findings) -> None:
        self._registers, self._uncertainty_ns, self._found = registers, uncertainty_ns, found
        self.levels = Levels()
        self.awake_since: int | None = None
        self._reset_edge: int | None = None
        """When RESET took its present level, if that was seen."""
        self._pwm = Pwm(uncertainty_ns)
        self._pwm_mode: int | None = None

    def change(self, time: int, levels: Levels) -> None:
        before, self.levels = self.levels, levels
        self._registers.drive(in_reset=levels.in_reset, pwm=bool(levels.pwm), uvlo=bool(levels.uvlo))
        if before.in_reset and not levels.in_reset:
            self.awake_since = time
        if levels.reset_n != before.reset_n:
            self._on_reset(time, seen=None not in (before.reset_n, levels.reset_n))
        self.follow_mode()
        if levels.pwm is None or before.pwm is None:
            self._pwm.restart()
        elif levels.pwm != before.pwm:
            self._on_pwm(time, levels.pwm)

    def follow_mode(self) -> None:
        """A pulse is judged only if one mode of dimming held all through it."""
        if self.levels.pwm is not None and self._mode() != self._pwm_mode:
            self._pwm_mode = self._mode()
            self._pwm.restart()

    def chip_hears(self, place: Place, nacks: bytes) -> bool:
        """Whether the chip was out of reset for all of the access that began at `place`."""
        start_ns, edge = place[0], self._reset_edge
        if start_ns is None:
            return not self.levels.in_reset
        if self.levels.reset_n == 0 and (edge is None or start_ns >= edge):
            message = "the chip is addressed while RESET is low, and hears nothing"
            if nacks[:1] == b"\0":
                message += (
                    "; yet something acknowledges. If this is not the chip's RESET, pass --map reset_n="
                )
            self._found.add("access-in-reset", place, message)
        if self.levels.in_reset:
            return False
        if edge is not None and 0 <= start_ns - edge < LIMITS_NS["t-reset-wait"] - self._uncertainty_ns:
            message = (
                f"the chip is addressed {duration(start_ns - edge)} after RESET rose; "
                "the least is 100 µs, so it may not be ready"
            )
            self._found.add("t-reset-wait", place, message)
            self._registers.forget()
            return False
        return self.awake_since is None or start_ns >= self.awake_since

    def outputs(self) -> Outputs:
        value, ports = self._registers.value, self._registers.chip.outputs
        on, selected, mode = value(Register.ENABLE), value(Register.SELECT), self._mode()
        settled = mode is not None and (mode != _CHOPPED or self.levels.pwm is not None)
        return {
            "boost_en": None if on is None else ports.boost_en,
            "strings_used": None if selected is None else ports.strings_used,
            "iled": value(Register.ILED),
            "led_on": ports.led_on if 0 in (on, selected) or (on and selected and settled) else None,
        }

    def _mode(self) -> int | None:
        control = self._registers.value(Register.CONTROL)
        return None if control is None else control & _FILTERED

    def _on_reset(self, time: int, *, seen: bool) -> None:
        fell, self._reset_edge = self._reset_edge, time if seen else None
        rose = seen and self.levels.reset_n
        if rose and fell is not None and time - fell + self._uncertainty_ns < LIMITS_NS["t-reset-low"]:
            message = (
                f"RESET is low for {duration(time - fell)}; the least is 50 µs, so the chip may not reset"
            )
            self._found.add("t-reset-low", (fell, None), message)
            self._registers.forget()

    def _on_pwm(self, time: int, level: int) -> None:
        pwm, doubt = self._pwm, self._uncertainty_ns
        pwm.edge(time, level)
        if self._pwm_mode == _CHOPPED:
            pwm.check_pulse("PWM", LIMITS_NS["pwm-pulse"], self._found)
        elif self._pwm_mode == _FILTERED and level and pwm.period_ns and pwm.length_ns:
            high_ns = pwm.period_ns - pwm.length_ns
            if not pwm.period_within(*_FILTERED_PERIODS_NS):
                message = (
                    f"filtered PWM runs at {frequency(pwm.period_ns)}; the filter is meant for 20 to 100 kHz"
                )
                self._found.add("pwm-filtered", (time, None), message, kind="rate")
            elif high_ns + 2 * doubt < pwm.period_ns / 10:
                message = (
                    f"filtered PWM has {high_ns / pwm.period_ns:.1%} duty; under 10 % the current is inexact"
                )
                self._found.add("pwm-filtered", (time, None), message, kind="duty")
