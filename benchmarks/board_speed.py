"""How fast the boards run. Exits 1 if a target is missed.

Each figure is a ratio of times taken in this run, and each time is the best of a few repeats.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

from ledtwin.board import BD65B60Board, BD6150Board, BD6592Board, BD18377Board

DIMMED_SECONDS = 10
HOUR_MS = 3_600_000
REPEATS = 3
# An hour with no pin changes may cost as much as this many seconds of dimming.
HOUR_BUDGET = 0.25


def bd18377() -> Any:
    board = BD18377Board()
    for word in (0x0000, 0x0FFF, 0x6FFF):
        board.chip.transfer(word)
    board.chip.drive(pwm_b=0)
    return board


def bd65b60() -> Any:
    board = BD65B60Board()
    board.chip.drive(pwm=1)
    board.chip.write([0x07, 0x22])
    board.chip.write([0x0E, 0x01])
    return board


def bd6592() -> Any:
    board = BD6592Board()
    board.chip.drive(rstb=1, pwmpow=1, pwmdrv=1)
    return board


def bd6150() -> Any:
    board = BD6150Board()
    board.chip.drive(pwmpow=1, pwmdrv=1)
    return board


def dimmed(board: Any, pin: str) -> None:
    for edge in range(DIMMED_SECONDS * 200 * 2):
        board.chip.drive(**{pin: edge % 2})
        board.advance(ms=2.5)


def idle(board: Any, pin: str) -> None:
    board.advance(ms=HOUR_MS)


def faulty(board: Any, pin: str) -> None:
    """On the boost chips this is a hiccup, which the BD6150 keeps up only while its drivers are off."""
    if isinstance(board, BD6150Board):
        board.chip.drive(pwmdrv=0)
    board.open_string(0)
    board.advance(ms=HOUR_MS)


def seconds(run: Callable[[Any, str], None], build: Callable[[], Any], pin: str) -> float:
    taken = []
    for _ in range(REPEATS):
        board = build()
        board.advance(ms=10)
        if not all(board.currents):
            sys.exit(f"{build.__name__}: a string is dark, so this is not the healthy board to measure")
        start = time.perf_counter()
        run(board, pin)
        taken.append(time.perf_counter() - start)
    return min(taken)


def main() -> int:
    print(f"{'board':<9}{'dimmed at 200 Hz':>22}{'idle hour':>14}{'open-string hour':>20}")
    print(f"{'':<9}{'× real time':>22}{'in seconds of dimming':>34}")
    print(f"{'target':<9}{'> 1':>22}{f'< {HOUR_BUDGET}':>14}{f'< {HOUR_BUDGET}':>20}")
    missed = False
    for build, pin in ((bd18377, "pwm_b"), (bd65b60, "pwm"), (bd6592, "pwmpow"), (bd6150, "pwmpow")):
        one_second = seconds(dimmed, build, pin) / DIMMED_SECONDS
        hours = [seconds(run, build, pin) / one_second for run in (idle, faulty)]
        met = one_second < 1 and max(hours) < HOUR_BUDGET
        missed |= not met
        verdict = "" if met else "  MISSED"
        print(f"{build.__name__:<9}{1 / one_second:>22.0f}{hours[0]:>14.4f}{hours[1]:>20.4f}{verdict}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
