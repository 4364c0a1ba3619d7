"""Puts the chips, as a capture leaves them, on the user's board, to tell the LED currents."""

from dataclasses import replace

from ..board import Description, review_board
from .checker import Checker
from .leds import Leds
from .reports.report import Report

_SETTLING_MS, _MEAN_MS = 200, 10


def on_board(report: Report, checker: Checker, description: Description) -> Report:
    """`report` with the currents while the LEDs are on. A board that cannot light them makes them dark."""
    report = replace(report, notes=[*report.notes, *board_remarks(description)])
    boards = [description.build() for _ in range(checker.settings.chain)]
    if report.leds.state == "dark":
        return replace(report, currents=[board.currents for board in boards])
    unknown = replace(
        report, notes=[*report.notes, "the capture does not show enough to tell the LED currents"]
    )
    if report.leds.state == "unknown":
        return unknown
    currents = []
    for place, board in enumerate(boards):
        if board.chip.supplied:
            # These stand where the capture does not show a register.
            for register, value in description.registers().items():
                board.chip.write([register, value])
            if not checker.light(board.chip, place):
                return unknown
        board.advance(ms=_SETTLING_MS)
        with board.averaging() as mean:
            board.advance(ms=_MEAN_MS)
        currents.append(mean.currents)
    if not any(map(any, currents)):
        reason = f"they are switched on, but no current can flow on the board of {description.source}"
        report = replace(report, leds=Leds("dark", reason))
    return replace(report, currents=currents)


def board_remarks(description: Description) -> list[str]:
    """The traffic is judged on a typical board, which may work where the worst one does not."""
    review = review_board(description)
    errors = [finding.rule for finding in review.findings if review.fails(finding)]
    if not errors:
        return []
    return [f"the board fails its review ({', '.join(errors)}); run: ledtwin board {description.source}"]
