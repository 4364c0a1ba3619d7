"""Boards that are running, for tests that begin there."""

import json
import re

from ledtwin.board import BD65B60Board, BD6150Board, BD6592Board, BD18377Board

ALL = [BD18377Board, BD65B60Board, BD6592Board, BD6150Board]
BOOSTS = ALL[1:]


def switch_on(board):
    if isinstance(board, BD18377Board):
        for word in (0x0000, 0x0FFF, 0x1FFF, 0x2FFF, 0x3FFF, 0x4FFF, 0x5FFF, 0x6FFF):
            board.chip.transfer(word)
        board.chip.drive(pwm_b=0)
    elif isinstance(board, BD65B60Board):
        board.chip.write([0x0E, 0x01])
    elif isinstance(board, BD6592Board):
        board.chip.drive(rstb=1, pwmpow=1, pwmdrv=1)
    else:
        board.chip.drive(pwmpow=1, pwmdrv=1)
    return board


def running(kind, **parts):
    board = switch_on(kind(**parts))
    board.advance(ms=10)
    return board


def dim(board, pin, *, on_us, off_us, periods):
    for _ in range(periods):
        board.chip.drive(**{pin: 1})
        board.advance(us=on_us)
        board.chip.drive(**{pin: 0})
        board.advance(us=off_us)


def state(board):
    chip = board.chip
    return (
        board.now,
        board.currents,
        board.pin_voltages,
        getattr(board, "vout", None),
        chip.inputs,
        chip.outputs,
    )


def board_file(folder, chip, **values):
    """`strings_leds=3` stands for `strings.leds = 3`, and so on for the registers."""
    lines = [f'chip = "{chip}"']
    for name, value in values.items():
        lines.append(
            f"{re.sub('^(strings|registers)_', lambda table: table[1] + '.', name)} = {json.dumps(value)}"
        )
    path = folder / "board.toml"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path
