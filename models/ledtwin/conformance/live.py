"""The registry of checkers, and the way in for traffic that is judged as it happens."""

from collections.abc import Collection

from .bd65b60.checker import BD65B60Checker
from .bd18377.checker import BD18377Checker
from .checker import Checker, Settings
from .pin_controlled import BD6150Checker, BD6592Checker

CHECKERS: dict[str, type[Checker]] = {
    checker.CHIP: checker for checker in (BD18377Checker, BD65B60Checker, BD6592Checker, BD6150Checker)
}


def live_checker(chip: str, *, pins: Collection[str], chain: int = 1, i2c_mode: str = "fast") -> Checker:
    """A checker for a chip that has just been powered, with exact times.

    Tell it, in time order, of the `pins` with `pins(time_ns, **levels)`, beginning with their first levels,
    and of whole transactions with `record`, whose `line` is 0. `findings(now_ns)` works at any moment.
    `found.add(rule, (time_ns, None), message)` reports what only the caller can see, such as `spi-mode`.
    `finish(end_ns)` adds `no-traffic`, and is optional.
    """
    return CHECKERS[chip](Settings(from_reset=True, chain=chain, i2c_mode=i2c_mode, captured=pins))
