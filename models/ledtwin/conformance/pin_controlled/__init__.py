"""The rules of the two chips that have only control pins."""

from .bd6150 import BD6150Checker
from .bd6592 import BD6592Checker

__all__ = ["BD6150Checker", "BD6592Checker"]
