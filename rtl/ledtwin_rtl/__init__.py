"""Synthesisable Amaranth RTL of the four LED drivers, written apart from the golden models."""

from .bd65b60 import BD65B60
from .bd6150 import BD6150
from .bd6592 import BD6592
from .bd18377 import BD18377
from .chip import Chip

__all__ = ["BD65B60", "BD6150", "BD6592", "BD18377", "CHIPS", "Chip"]

CHIPS: dict[str, type[Chip]] = {chip.__name__.lower(): chip for chip in (BD18377, BD65B60, BD6592, BD6150)}
