"""The ways in which a design can be wired to an I2C bus."""

import re
from abc import ABC, abstractmethod
from typing import Any

import cocotb
from cocotb.handle import Force, Release

from ledtwin.errors import LedtwinError

from .base import level


class Line:
    """SCL or SDA as the design shows it: by a level, by an enable of either polarity, or by both."""

    def __init__(self, name: str, signal: Any, enable: Any, enable_n: Any) -> None:
        if enable is not None and enable_n is not None:
            raise TypeError(f"BD65B60Device takes {name}_oe or {name}_t, but not both")
        if signal is None and enable is None and enable_n is None:
            raise TypeError(f"BD65B60Device needs {name}, {name}_oe or {name}_t")
        self.name, self.signal = name, signal
        self.has_enable = enable is not None or enable_n is not None
        levels_to_pull = ((signal, 0), (enable, 1), (enable_n, 0))
        self._levels_to_pull = [(handle, wanted) for handle, wanted in levels_to_pull if handle is not None]

    @property
    def is_low(self) -> bool:
        """An X or a Z pulls nothing."""
        return all(level(handle, otherwise=1 - wanted) == wanted for handle, wanted in self._levels_to_pull)

    @property
    def floats(self) -> bool:
        return not self.has_enable and str(self.signal.value).upper() == "Z"

    @property
    def verilog_name(self) -> str:
        found = re.search(r"\.(\w+)[ )]", repr(self.signal))
        return found[1] if found else self.name


class Wiring(ABC):
    """How the chip's pull on SDA reaches the design."""

    @abstractmethod
    def show(self, *, pulling: bool) -> None:
        """Bring the design's side up to date. `pulling` says that the chip holds SDA low."""

    def check(self, *, pulling: bool) -> None:
        """Raise `LedtwinError` if the wires, which have settled, show that the wiring cannot work."""
        return


class SeparatePorts(Wiring):
    """The design has an output and an input for SDA, and the device forms the wire."""

    def __init__(self, sda: Line, sda_i: Any) -> None:
        self._sda, self._sda_i = sda, sda_i

    def show(self, *, pulling: bool) -> None:
        self._sda_i.value = int(not (pulling or self._sda.is_low))


class BenchWire(Wiring):
    """The bench forms the wire, with `target_sda` as one of its drivers."""

    def __init__(self, target_sda: Any) -> None:
        self._target_sda = target_sda

    def show(self, *, pulling: bool) -> None:
        self._target_sda.value = int(not pulling)


class Inout(Wiring):
    """SDA is a pulled-up net, which the chip forces low."""

    def __init__(self, scl: Line, sda: Line) -> None:
        self._scl, self._sda = scl, sda
        if "verilator" in str(cocotb.SIM_NAME).lower():
            raise self._cannot_pull()
        # So that the first `show` releases the net: an earlier test may have ended during an acknowledge.
        self._forced = True

    def show(self, *, pulling: bool) -> None:
        if pulling != self._forced:
            self._sda.signal.value = Force(0) if pulling else Release()
        self._forced = pulling

    def check(self, *, pulling: bool) -> None:
        for line in (self._scl, self._sda):
            if line.floats:
                raise LedtwinError(
                    f"{line.name.upper()} floats, so the design reads Z. Add this line to the Verilog:\n"
                    f"    pullup ({line.verilog_name});"
                )
        if pulling and not self._sda.is_low:
            raise self._cannot_pull()

    def _cannot_pull(self) -> LedtwinError:
        return LedtwinError(
            f"{cocotb.SIM_NAME} does not let the device pull an inout wire low. "
            "Add this line to the Verilog, and pass target_sda=dut.target_sda:\n"
            f"    reg target_sda = 1; assign {self._sda.verilog_name} = target_sda ? 1'bz : 1'b0;"
        )


def choose_wiring(scl: Line, sda: Line, sda_i: Any, target_sda: Any) -> Wiring:
    """An `sda_i` or a `target_sda` that is `sda` itself only says again that this is an inout."""
    if sda_i is not None and target_sda is not None:
        raise TypeError("BD65B60Device takes sda_i or target_sda, but not both")
    if sda_i is not None and sda_i is not sda.signal:
        return SeparatePorts(sda, sda_i)
    if target_sda is not None and target_sda is not sda.signal:
        return BenchWire(target_sda)
    if sda.has_enable:
        raise TypeError("with sda_oe or sda_t, BD65B60Device needs sda_i: the design's input from the wire")
    return Inout(scl, sda)
