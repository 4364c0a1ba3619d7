import math

import pytest

from board.boards import BOOSTS, dim, running, switch_on
from ledtwin.board import (
    BD65B60Board,
    BD6150Board,
    BD6592Board,
    BD18377Board,
    LedString,
    RangeWarning,
    design,
)


def test_unloaded_rise_takes_the_time_that_the_coil_equations_give():
    def most_current(volts):
        low, high = 0.0, 2.0
        for _ in range(30):
            middle = (low + high) / 2
            point = {
                "v_in": 12,
                "v_out": volts,
                "inductance": 4.7e-6,
                "frequency": 1.25e6,
                "efficiency": 0.85,
            }
            low, high = (
                (middle, high) if design.coil_current(**point, i_out=middle).peak < 1 else (low, middle)
            )
        return low

    # With a 1 A limit, conduction is continuous at first and discontinuous from 23.5 V.
    board = BD6150Board(r_ocpset=34e3)
    board.chip.drive(pwmpow=1)
    board.advance(us=20)
    start = board.vout
    board.advance(us=300)
    step = (board.vout - start) / 200
    # In soft start, half of the surplus charges the capacitor.
    seconds = sum(2.2e-6 * step / (most_current(start + (n + 0.5) * step) / 2) for n in range(200))
    assert 12 < start < 20 and 25 < board.vout < 32
    assert seconds == pytest.approx(300e-6, rel=0.01)


def test_the_load_drains_the_capacitor_until_the_strings_go_dark():
    board = running(BD6592Board)
    board.remove_sense_resistor()
    board.advance(us=5)
    assert board.vout == pytest.approx(32.5 - 0.120 * 5e-6 / 2.2e-6, abs=1e-3)
    board.advance(us=100)
    assert board.vout == pytest.approx(32.0, abs=0.01)


def test_a_stopped_converter_decays_through_its_divider_to_the_supply():
    board = running(BD6150Board)
    board.chip.drive(pwmpow=0)
    board.advance(ms=3000)
    assert board.vout == pytest.approx(32.7 * math.exp(-3 / (2.256e6 * 2.2e-6)), rel=1e-3)
    board.advance(ms=3.6e6)
    assert board.vout == pytest.approx(11.6)


def test_overload_settles_where_the_coil_peak_meets_the_limit():
    board = running(BD6592Board, r_iseth=12e3, supply=5.0)
    assert board.chip.inputs["ocp"] and 0 < board.currents[0] < 0.04
    point = {"v_in": 5, "inductance": 4.7e-6, "frequency": 1e6, "efficiency": 0.85}
    coil = design.coil_current(**point, v_out=board.vout, i_out=sum(board.currents))
    assert coil.peak == pytest.approx(0.1 / 0.047, rel=1e-3)


def test_the_current_limit_can_hold_an_open_strings_vout_below_both_limits():
    board = running(BD6592Board, r_iseth=12e3, supply=5.0, strings=[LedString(10, 3.2)] * 6)
    board.open_string(0)
    board.advance(ms=100)
    assert 33 < board.vout < 43 and board.currents[1:] == (0.04,) * 5
    assert (board.chip.inputs["ocp"], board.chip.outputs.boost_en) == (1, 1)


def test_the_highest_string_sets_vout():
    board = running(BD6150Board, strings=[LedString(10, 3.2), LedString(10, 3.0)] * 3)
    assert board.pin_voltages == pytest.approx([0.7, 2.7] * 3)


def test_bd65b60_registers_set_the_headroom_and_the_limit():
    board = running(BD65B60Board)
    for field, volts in enumerate((0.5, 0.4, 0.3, 0.2)):
        board.chip.write([0x02, field])
        board.advance(ms=1)
        assert board.pin_voltages == pytest.approx([volts] * 2)
    for field, volts in enumerate((23.5, 28, 31, 23.5)):
        board = BD65B60Board([])
        board.chip.write([0x01, field << 3])
        switch_on(board).advance(ms=1)
        assert volts - 0.1 < board.vout < volts


def test_bd65b60_with_one_string_and_both_selected_boosts_to_the_limit():
    assert running(BD65B60Board, strings=[LedString(6, 3.2)]).vout >= 22.5


def test_bd65b60_with_nothing_selected_does_not_boost():
    board = BD65B60Board()
    board.chip.write([0x03, 0x00])
    switch_on(board).advance(ms=5)
    assert (board.vout, board.currents) == (3.2, (0, 0))


@pytest.mark.parametrize("kind", [BD65B60Board, BD6150Board])
def test_shorted_iset_cuts_the_current(kind):
    board = running(kind)
    board.short_iset()
    assert not any(board.currents)
    with pytest.warns(RangeWarning, match="r_iset"):
        assert not any(running(kind, r_iset=1e3).currents)


@pytest.mark.parametrize(
    ("kind", "falls", "rises"),
    [
        (BD18377Board, 2.55, 2.55),
        (BD65B60Board, 2.1, 2.3),
        (BD6592Board, 2.25, 2.25),
        (BD6150Board, 3.7, 3.7),
    ],
)
def test_uvlo_thresholds(kind, falls, rises):
    board = running(kind)
    for board.supply, uvlo in ((falls + 0.01, 0), (falls - 0.01, 1), (rises - 0.01, 1), (rises + 0.01, 0)):
        assert board.chip.inputs["uvlo"] == uvlo


@pytest.mark.parametrize("kind", BOOSTS)
def test_thermal_shutdown_from_175(kind):
    board = running(kind)
    for board.temperature, lit in ((174.9, True), (175, False), (174.9, True)):
        assert all(board.currents) == any(board.currents) == lit


def test_bd18377_thresholds():
    board = running(BD18377Board, strings=[LedString(1, 2.0)])
    for board.temperature, hot in ((125, 0), (125.1, 1), (115, 1), (114.9, 0)):
        assert board.chip.inputs["temp125"] == hot
    for board.v_led, is_open, is_short, milliamps in (
        (1.0, 1, 0, 0),
        (2.24, 1, 0, 18),
        (2.26, 0, 0, 19.5),
        (6.09, 0, 0, 30),
        (6.11, 0, 1, 30),
    ):
        inputs = board.chip.inputs
        assert (inputs["open_det"], inputs["short_det"]) == (0xFFE | is_open, is_short)
        assert board.currents[0] == pytest.approx(milliamps / 1e3)


def test_a_second_short_replaces_the_count_of_the_first():
    board = running(BD6150Board)
    for count in (3, 1):
        board.short_leds(0, count)
    assert board.pin_voltages[0] == pytest.approx(0.7 + 3.2)


@pytest.mark.parametrize(("on_us", "off_us"), [(2, 8), (10, 40), (1000, 4000)])
def test_filtered_dimming_is_steady_and_ends_with_the_pulses(on_us, off_us):
    board = running(BD65B60Board)
    board.chip.write([0x07, 0x26])
    assert board.currents == (0, 0)
    dim(board, "pwm", on_us=on_us, off_us=off_us, periods=3)
    for level, us in ((1, on_us), (0, off_us), (1, on_us)):
        board.chip.drive(pwm=level)
        board.advance(us=us)
        assert board.currents == pytest.approx([0.004] * 2)
    board.advance(us=2 * (on_us + off_us))
    assert board.currents == (0.02, 0.02)


def test_the_filter_ignores_a_pulse_of_no_width():
    board = running(BD65B60Board)
    board.chip.write([0x07, 0x26])
    dim(board, "pwm", on_us=10, off_us=40, periods=3)
    dim(board, "pwm", on_us=0, off_us=0, periods=1)
    assert board.currents == pytest.approx([0.004] * 2)


def test_the_filter_passes_blinking():
    board = running(BD65B60Board)
    board.chip.write([0x07, 0x26])
    dim(board, "pwm", on_us=100_000, off_us=100_000, periods=3)
    assert board.currents == (0, 0)


def test_average_of_a_ramp_is_its_middle_and_stays_after_the_block():
    board = running(BD6592Board)
    board.remove_sense_resistor()
    with board.averaging() as mean:
        with pytest.raises(ValueError, match="no model time"):
            _ = mean.vout
        board.advance(us=5)
    middle = (32.5 + board.vout) / 2
    board.advance(ms=1)
    assert mean.vout == pytest.approx(middle, rel=1e-12)
    assert mean.currents == (0.02,) * 6
