"""The board class of each chip, by the chip's name."""

from collections.abc import Callable
from typing import Any

from .base import Board
from .bd65b60 import BD65B60Board
from .bd6150 import BD6150Board
from .bd6592 import BD6592Board
from .bd18377 import BD18377Board

__all__: list[str] = []

BOARDS: dict[str, Callable[..., Board[Any]]] = {
    board.MODEL.NAME: board for board in (BD18377Board, BD65B60Board, BD6592Board, BD6150Board)
}
