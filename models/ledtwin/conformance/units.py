"""Times and numbers as people read them."""

from decimal import Decimal


def duration(ns: float) -> str:
    """Exact to the nanosecond, in the largest unit that fits."""
    for unit, digits in (("s", 9), ("ms", 6), ("µs", 3)):
        if abs(ns) >= 10**digits:
            return f"{Decimal(round(ns)).scaleb(-digits).normalize():f} {unit}"
    return f"{ns:.4g} ns"


def frequency(period_ns: float) -> str:
    hz = 1e9 / period_ns
    return f"{hz / 1e3:.6g} kHz" if hz >= 1e3 else f"{hz:.6g} Hz"


def hexadecimal(value: int, known: int, digits: int) -> str:
    """With a `?` for each digit that has a bit outside `known`."""
    shifts = range(4 * digits - 4, -1, -4)
    return "".join(f"{value >> n & 15:X}" if known >> n & 15 == 15 else "?" for n in shifts) + "h"
