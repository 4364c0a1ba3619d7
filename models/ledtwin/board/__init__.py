"""The board around each chip: supplies, LED strings and faults go in, currents and voltages come out."""

from collections.abc import Callable
from typing import Any

from . import design
from .average import Average
from .base import Board
from .bd65b60 import BD65B60Board
from .bd6150 import BD6150Board
from .bd6592 import BD6592Board
from .bd18377 import BD18377Board
from .leds import LedString
from .values import RangeWarning

__all__ = [
    "Average",
    "BD65B60Board",
    "BD6150Board",
    "BD6592Board",
    "BD18377Board",
    "LedString",
    "RangeWarning",
    "design",
]

BOARDS: dict[str, Callable[..., Board[Any]]] = {
    board.MODEL.NAME: board for board in (BD18377Board, BD65B60Board, BD6592Board, BD6150Board)
}
