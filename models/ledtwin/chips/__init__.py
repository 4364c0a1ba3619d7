"""One golden model a chip, and the registry that everything else finds chips in."""

from typing import Any

from ..errors import LedtwinError
from .base import Chip
from .bd65b60 import BD65B60
from .bd6150 import BD6150
from .bd6592 import BD6592
from .bd18377 import BD18377
from .chain import Chain
from .i2c import Nack

__all__ = ["BD65B60", "BD6150", "BD6592", "BD18377", "Chain", "Nack"]

CHIPS: dict[str, type[Chip[Any]]] = {chip.NAME: chip for chip in (BD18377, BD65B60, BD6592, BD6150)}


def chip_name(text: str) -> str:
    """The registry's name for a part number in any case, with or without package and reel suffix."""
    part = text.strip().lower().removesuffix("e2").replace("-", "")
    for name, chip in CHIPS.items():
        package = chip.PART.lower().removeprefix(name)
        if part in (name, name + package.replace("-", ""), name + package.partition("-")[0]):
            return name
    raise LedtwinError(f"unknown chip {text!r}; choose from {', '.join(CHIPS)}")
