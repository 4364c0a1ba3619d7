"""Libraries that are written in C, whose system calls cannot be redirected: a stand-in, or a refusal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, NoReturn

import smbus2

from ...errors import LedtwinError
from .spidev import SpiDev


class SMBus(smbus2.SMBus):
    """For `smbus.SMBus` of i2c-tools, whose methods smbus2 has too."""

    def __init__(self, bus: int = -1) -> None:
        super().__init__(None if bus < 0 else bus)

    def __del__(self) -> None:
        self.close()

    def read_i2c_block_data(self, address: int, register: int, length: int = 32, /) -> list[int]:  # type: ignore[override]
        return super().read_i2c_block_data(address, register, length)


_STAND_INS: dict[str, type] = {"spidev": SpiDev, "smbus": SMBus}
# Through these, each library opens the hardware.
_REFUSED = {
    "gpiod": ("Chip", "ChipIter", "find_line"),
    "lgpio": ("gpiochip_open", "i2c_open", "spi_open"),
    "RPi.GPIO": ("setup",),
}


@cache
def _refusal(library: str, name: str) -> type:
    def refuse(*_: Any, **__: Any) -> NoReturn:
        raise LedtwinError(
            f"{library} is written in C, so a fixture cannot keep it from the real hardware. Run the program "
            "under `ledtwin exec`, or use python-periphery"
        )

    return type(name, (), {"__new__": refuse})


@contextmanager
def importable() -> Iterator[list[tuple[object, object]]]:
    """Gives each real class with its replacement. In the block, a library with a stand-in always imports."""
    for library in (*_STAND_INS, "gpiod"):
        with suppress(ImportError):
            import_module(library)
    missing = [library for library in _STAND_INS if library not in sys.modules]
    pairs: list[tuple[object, object]] = []
    for library, stand_in in _STAND_INS.items():
        if library in missing:
            sys.modules[library] = ModuleType(library)
            setattr(sys.modules[library], stand_in.__name__, stand_in)
        elif isinstance(real := getattr(sys.modules[library], stand_in.__name__, None), type):
            pairs.append((real, stand_in))
    for library, names in _REFUSED.items():
        found = {name: getattr(sys.modules.get(library), name, None) for name in names}
        if type(sys.modules.get(library)) is ModuleType:
            pairs += [(real, _refusal(library, name)) for name, real in found.items() if real]
    try:
        yield [(real, ours) for real, ours in pairs if real not in (ours, smbus2.SMBus)]
    finally:
        for library in missing:
            sys.modules.pop(library, None)
