import inspect
import math
import subprocess
import sys

import pytest

from board.boards import ALL, running, state
from ledtwin import BD6150, Chain
from ledtwin.board import (
    BOARDS,
    BD65B60Board,
    BD6150Board,
    BD6592Board,
    BD18377Board,
    LedString,
    RangeWarning,
)
from ledtwin.chips import CHIPS

NONSENSE = (-300, math.nan, math.inf, 10**400, "1", True, 1j)
LED = LedString(leds=1, vf=3.0)


def test_import_loads_no_hdl_tool_and_no_numpy():
    script = "import sys, ledtwin.board; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    heavy = {"amaranth", "cocotb", "numpy", "ledtwin_rtl", "ledtwin_tb", "ledtwin_sim"}
    assert set(loaded.stdout.split()) & (heavy | {"ledtwin"}) == {"ledtwin"}


@pytest.mark.filterwarnings("error")
def test_every_chip_has_a_board_whose_defaults_raise_no_warning():
    assert {name: type(board().chip) for name, board in BOARDS.items()} == CHIPS


@pytest.mark.parametrize("kind", ALL)
def test_every_keyword_is_checked_before_the_chip_is_touched(kind):
    chip = type(kind().chip)()
    for keyword in inspect.signature(kind).parameters:
        for bad in NONSENSE:
            with pytest.raises((TypeError, ValueError), match=keyword):
                kind(**{"chip": chip, keyword: bad})
        if keyword.startswith(("r_", "c_", "inductance")) and keyword != "r_series":
            with pytest.raises(ValueError, match=keyword):
                kind(**{"chip": chip, keyword: 0})
    assert kind(chip=chip).chip is chip


@pytest.mark.parametrize("kind", ALL)
def test_one_string_too_many_is_refused(kind):
    with pytest.raises(ValueError, match="strings has"):
        kind([LED] * (len(kind().currents) + 1))


@pytest.mark.parametrize("bad", [*NONSENSE, 0, None])
def test_bad_string_is_refused(bad):
    with pytest.raises((TypeError, ValueError), match="leds"):
        LedString(leds=bad, vf=3.2)
    with pytest.raises((TypeError, ValueError), match="vf"):
        LedString(leds=6, vf=bad)


@pytest.mark.parametrize("kind", ALL)
def test_bad_change_is_named_and_changes_nothing(kind):
    board, untouched = running(kind), running(kind)
    settable = ["supply", "temperature", *["v_led"] * (kind is BD18377Board)]
    for bad in (*NONSENSE, None):
        for name in settable:
            with pytest.raises((TypeError, ValueError), match=name):
                setattr(board, name, bad)
    for bad in (*NONSENSE, None, -1, 0.5, 12):
        for call in (board.open_string, board.short_leds):
            with pytest.raises((TypeError, ValueError), match="string"):
                call(bad)
        with pytest.raises((TypeError, ValueError), match="count"):
            board.short_leds(0, count=bad)
    with pytest.raises(ValueError, match="ms=-1"):
        board.advance(us=5, ms=-1)
    for each in (board, untouched):
        each.advance(ms=1)
    assert state(board) == state(untouched)


def test_a_pin_without_a_string_cannot_fail():
    with pytest.raises(ValueError, match="string=1: must be from 0 to 0"):
        BD18377Board([LED]).open_string(1)
    with pytest.raises(ValueError, match="no strings"):
        BD18377Board([]).short_leds(0)


@pytest.mark.parametrize(
    ("kind", "outside"),
    [
        (BD18377Board, {"r_ext": [11e3, 41e3], "v_led": [12], "supply": [2.9, 6], "temperature": [155]}),
        (BD65B60Board, {"r_iset": [22e3, 130e3], "inductance": [2.2e-6], "strings": [[LedString(9, 3.2)]]}),
        (BD6592Board, {"r_iseth": [11e3, 49e3], "r_isetl": [5.6e3, 680e3], "supply": [24]}),
        (BD6150Board, {"r_iset": [14e3, 44e3], "r_ocpset": [16e3, 86e3], "r_ovp_bottom": [47e3]}),
    ],
)
def test_unwise_value_warns_once_at_the_users_line(kind, outside):
    for keyword, values in outside.items():
        for value in values:
            with pytest.warns(RangeWarning, match=keyword) as caught:
                kind(**{keyword: value})
            assert [warning.filename for warning in caught] == [__file__]


def test_a_chip_fits_one_board_of_its_own_kind():
    with pytest.raises(TypeError, match="chip must be a BD6592"):
        BD6592Board(chip=BD6150())
    with pytest.raises(ValueError, match="already on a board"):
        BD6150Board(chip=BD6150Board().chip)


def test_each_chip_of_a_chain_can_have_a_board():
    chain = Chain(2)
    chain.advance(ms=1)
    near, far = (BD18377Board(chip=chip, r_ext=30e3) for chip in chain.chips)
    for words in ([0, 0], [0x003F, 0x001F], [0x6003, 0x6001]):
        chain.transfer(words)
    far.open_string(1)
    chain.drive(pwm_b=0)
    chain.advance(us=10)
    assert near.now == far.now == 1_010_000
    assert (near.currents[:2], far.currents[:2]) == ((0.01, 0), (0.02, 0))
    chain.transfer([0xF400, 0xF400])
    assert chain.transfer([0xF100, 0xF100]) == [0xF402, 0xF400]
