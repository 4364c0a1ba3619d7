"""Times on the command line, such as `50ms`."""

import re
from decimal import Decimal

from ..errors import LedtwinError

LATEST_TIME_NS = 2**62
"""The checker keeps times in 64 bits. This is more than 100 years."""

_NS_PER_UNIT = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "min": 60 * 10**9, "h": 3600 * 10**9}
_TIME = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e-?\d\d?)?) *([a-z]+)", re.ASCII)


def parse_time_ns(text: str, option: str) -> int:
    """`option` is what an error message blames."""
    plain = text.strip().lower().replace("\N{MICRO SIGN}", "u").replace("\N{GREEK SMALL LETTER MU}", "u")
    if plain == "0":
        return 0
    found = _TIME.fullmatch(plain)
    if not found or found[2] not in _NS_PER_UNIT:
        raise LedtwinError(f"{option}: expected a time with its unit, such as 500us, 50ms or 2s")
    time_ns = round(Decimal(found[1]) * _NS_PER_UNIT[found[2]])
    if time_ns > LATEST_TIME_NS:
        raise LedtwinError(f"{option}: the time is too long")
    return time_ns
