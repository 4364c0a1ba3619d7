"""What the closed-loop tests of all chips share.

`tests/board` runs those tests on the golden models too, so they keep to the part of a bench that has a
counterpart there.
"""

import math
from collections.abc import Sequence

from ..bench import Bench


def assert_milliamps(currents: Sequence[float], expected: Sequence[float], within: float = 1e-9) -> None:
    """`within` is a share of the expected value, so a dark string must be exactly dark."""
    got = [amps * 1e3 for amps in currents]
    agree = all(math.isclose(*pair, rel_tol=within) for pair in zip(got, expected, strict=True))
    assert agree, f"the currents are {got} mA and the test expects {list(expected)}"


def assert_volts(volts: float, low: float, high: float | None = None) -> None:
    inside = math.isclose(volts, low) if high is None else low <= volts <= high
    assert inside, f"the voltage is {volts} V and the test expects {low}{f' to {high}' if high else ''}"


async def dim(tb: Bench, pin: str, *, on_us: float, off_us: float, periods: int, active: int = 1) -> None:
    for _ in range(periods):
        await tb.drive(**{pin: active})
        await tb.wait(us=on_us)
        await tb.drive(**{pin: 1 - active})
        await tb.wait(us=off_us)


async def assert_hiccups(tb: Bench, *, us: float) -> None:
    """The converter both stops and starts in the next `us`."""
    start = tb.now
    await tb.wait(us=us)
    seen = {level for time, level in tb.changes("boost_en") if time >= start}
    assert seen == {0, 1}, f"in {us} µs, boost_en changed only to {seen}"
