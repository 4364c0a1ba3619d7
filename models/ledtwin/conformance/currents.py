"""Puts the chips, as a capture leaves them, on the user's board, to tell the LED currents."""

from dataclasses import replace
from typing import Any

from ..board import Description, review_board
from ..board.base import Board
from ..chips.base import Chip
from ..chips.bd65b60 import BD65B60, Register
from .checker import Checker
from .leds import Leds
from .reports.report import Report

_SETTLING_MS, _MEAN_MS = 200, 10
_CHANGED_IN_USE = ("registers.iled", "registers.pon")


def on_board(report: Report, checker: Checker, description: Description) -> Report:
    """`report` with the currents while the LEDs are on. A board that cannot light them makes them dark."""
    boards = [description.build() for _ in range(checker.settings.chain)]
    is_settled = report.leds.state != "unknown"
    if report.leds.state == "lit":
        is_settled = all(_light(board, place, checker, description) for place, board in enumerate(boards))
    report = replace(report, notes=[*report.notes, *board_remarks(description, boards[0].chip)])
    if not is_settled:
        note = "the capture does not show enough to tell the LED currents"
        return replace(report, notes=[*report.notes, note])
    currents = [_settled_currents(board) for board in boards]
    if report.leds.state == "lit" and not any(map(any, currents)):
        reason = f"they are switched on, but no current can flow on the board of {description.source}"
        report = replace(report, leds=Leds("dark", reason))
    return replace(report, currents=currents)


def _light(board: Board[Any], place: int, checker: Checker, description: Description) -> bool:
    """False if the capture does not settle the current."""
    if not board.chip.supplied:
        return True
    # These stand where the capture does not show a register.
    for register, value in description.registers().items():
        board.chip.write([register, value])
    return checker.light(board.chip, place)


def _settled_currents(board: Board[Any]) -> tuple[float, ...]:
    board.advance(ms=_SETTLING_MS)
    with board.averaging() as mean:
        board.advance(ms=_MEAN_MS)
    return mean.currents


def board_remarks(description: Description, chip: Chip[Any]) -> list[str]:
    """The traffic is judged on a typical board, which may work where the worst one does not.

    A BD65B60 that is on is reviewed with the registers that it really has.
    """
    unlike = []
    if isinstance(chip, BD65B60) and chip.registers[Register.ENABLE]:
        for key, value in description.fields_unlike(chip.registers).items():
            if key not in _CHANGED_IN_USE:
                description = description.changed(key, value)
                unlike.append(f"{key.rpartition('.')[2]} = {value}")
    review = review_board(description)
    errors = [finding.rule for finding in review.findings if review.fails(finding)]
    if not errors:
        return []
    remark = f"the board fails its review ({', '.join(errors)})"
    if unlike:
        remark += f" with the registers as they end here. Put {', '.join(unlike)} under [registers]"
    return [f"{remark}; run: ledtwin board {description.source}"]
