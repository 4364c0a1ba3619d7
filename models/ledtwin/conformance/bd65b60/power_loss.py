"""Whether a driver that goes on after the chip has lost its supply sets it up again."""

from collections.abc import Mapping

from ...chips.bd65b60 import DEFAULTS, Register
from ..findings import Findings, Place
from ..units import duration


class PowerLoss:
    def __init__(self, found: Findings) -> None:
        self._found = found
        self._lost: dict[int, int] = {}
        """The settings that the chip has lost, and that have not been written since."""
        self._lost_ns = 0
        self._first_write: Place | None = None

    def lose(self, time_ns: int, registers: Mapping[int, int | None]) -> None:
        """`registers` are the values just before, with None for one that is not known."""
        for register, value in registers.items():
            if value is not None and value != DEFAULTS[register]:
                self._lost[register] = value
        self._lost_ns, self._first_write = time_ns, None

    def write(self, place: Place, register: int) -> None:
        self._first_write = self._first_write or place
        self._lost.pop(register, None)

    def begin_anew(self) -> None:
        """A driver that resets the chip itself expects the defaults."""
        self._lost.clear()

    def conclude(self) -> None:
        if not self._lost or self._first_write is None:
            return
        lost = ", ".join(f"{register:02X}h={value:02X}h" for register, value in self._lost.items())
        when = duration(self._lost_ns)
        message = f"the chip lost its supply at {when}. The driver goes on, but never restores {lost}"
        if Register.ENABLE in self._lost:
            self._found.add("not-set-up", self._first_write, f"{message}, so the LEDs stay dark")
        else:
            self._found.add("not-set-up", self._first_write, message, severity="note")
