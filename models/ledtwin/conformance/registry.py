"""Each chip's checker."""

from .bd65b60.checker import BD65B60Checker
from .bd18377.checker import BD18377Checker
from .checker import Checker
from .pin_controlled.bd6150 import BD6150Checker
from .pin_controlled.bd6592 import BD6592Checker

CHECKERS: dict[str, type[Checker]] = {
    checker.CHIP: checker for checker in (BD18377Checker, BD65B60Checker, BD6592Checker, BD6150Checker)
}
