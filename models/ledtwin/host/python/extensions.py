"""Libraries that are written in C, whose system calls cannot be redirected: a stand-in, or a refusal."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from importlib.abc import MetaPathFinder
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any, NoReturn

import smbus2

from ...errors import LedtwinError
from .aliases import replace_in_modules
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
# By the library's module that is written in C: the names through which it opens the hardware.
_REFUSED = {
    "gpiod": ("Chip", "ChipIter", "find_line"),
    "gpiod._ext": ("Chip",),
    "_lgpio": ("_gpiochip_open", "_i2c_open", "_spi_open"),
    "RPi._GPIO": ("setup",),
}

Pairs = list[tuple[object, object]]
"""Each real class or function, with its replacement."""


@contextmanager
def importable() -> Iterator[Pairs]:
    """In the block, a library with a stand-in always imports. The list grows if a refused one is imported."""
    pairs: Pairs = []
    missing = []
    for library, stand_in in _STAND_INS.items():
        try:
            real = getattr(import_module(library), stand_in.__name__, None)
        except ImportError:
            missing.append(library)
            sys.modules[library] = module_from_spec(ModuleSpec(library, None))
            setattr(sys.modules[library], stand_in.__name__, stand_in)
        else:
            if isinstance(real, type) and real not in (stand_in, smbus2.SMBus):
                pairs.append((real, stand_in))
    for name in _REFUSED.keys() & sys.modules.keys():
        pairs += _refusals(sys.modules[name])
    finder = _LateImports(pairs)
    sys.meta_path.insert(0, finder)
    try:
        yield pairs
    finally:
        sys.meta_path[:] = [other for other in sys.meta_path if other is not finder]
        for library in missing:
            sys.modules.pop(library, None)


class _LateImports(MetaPathFinder):
    """Refuses a library that is first imported in the block, as gpiozero imports lgpio."""

    def __init__(self, pairs: Pairs) -> None:
        self._pairs = pairs

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _REFUSED else None
        if not spec or not isinstance(spec.loader, ExtensionFileLoader):
            return None
        spec.loader = _RefusingLoader(spec.loader, self._pairs)
        return spec


class _RefusingLoader(ExtensionFileLoader):
    def __init__(self, real: ExtensionFileLoader, pairs: Pairs) -> None:
        super().__init__(real.name, real.path)
        self._pairs = pairs

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        refusals = _refusals(module)
        replace_in_modules(refusals)
        self._pairs += refusals


def _refusals(module: ModuleType) -> Pairs:
    """A mock that a project has put in the library's place is left alone."""
    loader = getattr(module, "__loader__", None)
    if not isinstance(loader, ExtensionFileLoader):
        return []
    names = [name for name in _REFUSED.get(loader.name, ()) if hasattr(module, name)]
    return [(getattr(module, name), _refusal(loader.name, name)) for name in names]


@cache
def _refusal(module: str, name: str) -> type:
    library = module.replace("._ext", "").replace("_", "")

    def refuse(*_: Any, **__: Any) -> NoReturn:
        raise LedtwinError(
            f"{library} is written in C, so a fixture cannot keep it from the real hardware. Run the program "
            "under `ledtwin exec`, or use python-periphery"
        )

    return type(name, (), {"__new__": refuse})
