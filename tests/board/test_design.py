"""The datasheets' resistor tables and worked examples, to the digits printed there."""

import inspect
import math

import pytest

from board.boards import running
from ledtwin.board import BD65B60Board, BD6150Board, BD6592Board, BD18377Board, design


def rounded(value, printed):
    """`value` with as many decimals as `printed` has."""
    return f"{value:.{len(printed.partition('.')[2])}f}"


def assert_prints(*pairs):
    assert [rounded(value, printed) for value, printed in pairs] == [printed for _, printed in pairs]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "resistor", "table"),
    [
        (BD18377Board, "r_ext", {12: "50", 30: "20", 40: "15"}),
        (BD65B60Board, "r_iset", {24: "25.0", 30: "20.0", 40: "15.0", 56: "10.7", 120: "5.0"}),
        (BD65B60Board, "r_iset", {62: "10", 39: "15"}),
        (BD6592Board, "r_iseth", {12: "40", 16: "30", 24: "20", 25.5: "18.8", 27: "17.8", 30: "16.0"}),
        (BD6150Board, "r_iset", {18: "24.0", 22: "19.6", 24: "18.0", 27: "16.0", 30: "14.4", 33: "13.1"}),
        # For 14.7 kΩ the datasheet prints 29.59 mA, against its own formula.
        (BD6150Board, "r_iset", {21.5: "20.1", 14.7: "29.39"}),
    ],
)
def test_current_setting_tables(kind, resistor, table):
    for kilohms, milliamps in table.items():
        assert_prints(
            *((amps * 1e3, milliamps) for amps in running(kind, **{resistor: kilohms * 1e3}).currents)
        )


@pytest.mark.parametrize(
    ("ohms", "microamps"),
    [(6.2e3, "97"), (10e3, "60"), (47e3, "13"), (100e3, "6"), (560e3, "1.1"), (None, "0.000")],
)
def test_bd6592_starting_current_table(ohms, microamps):
    board = BD6592Board(r_isetl=ohms)
    board.chip.drive(rstb=1, pwmpow=1)
    board.advance(ms=2)
    assert_prints(*((amps * 1e6, microamps) for amps in board.currents))


@pytest.mark.parametrize(
    ("iled", "percent"), [(0x00, "0.39"), (0x20, "12.89"), (0xC7, "78.125"), (0xFF, "100")]
)
def test_bd65b60_current_ratio_table(iled, percent):
    board = running(BD65B60Board, r_iset=24e3)
    board.chip.write([0x05, iled])
    assert_prints((board.currents[0] / 25e-3 * 100, percent))


def test_bd65b60_feedback_voltage_table():
    milliamps = (7.5, 7.6, 15.2, 15.3, 22.9, 23.0, 25.0)
    assert [design.feedback_voltage(each / 1e3) for each in milliamps] == [0.2, 0.3, 0.3, 0.4, 0.4, 0.5, 0.5]


def test_bd65b60_coil_example_1():
    point = {"v_in": 3.6, "v_out": 26.4, "i_out": 50e-3, "frequency": 0.6e6}
    coil = design.coil_current(**point, inductance=10e-6, efficiency=0.88)
    assert coil.continuous
    assert_prints((coil.average, "0.4167"), (coil.on_time * 1e6, "1.825"), (coil.ripple, "0.5182"))
    assert_prints((coil.peak, "0.6758"), (design.critical_inductance(**point) * 1e6, "7.066"))


def test_bd65b60_coil_example_2():
    point = {"v_in": 3.6, "v_out": 19.8, "i_out": 11.3e-3, "frequency": 0.6e6}
    coil = design.coil_current(**point, inductance=10e-6, efficiency=0.88)
    assert not coil.continuous
    assert_prints((coil.average, "0.0706"), (coil.on_time * 1e6, "0.731"), (coil.peak, "0.2633"))
    assert_prints((design.critical_inductance(**point) * 1e6, "39.494"))


def test_bd65b60_ripple_example_with_d_for_1_minus_d():
    point = {"v_in": 3.6, "v_out": 19.8, "i_out": 15e-3, "frequency": 0.6e6, "derating": 0.5}
    assert_prints((design.output_ripple(**point, c_out=1e-6) * 1e3, "40.9"))
    assert_prints((design.output_capacitor(**point, ripple=40.9e-3) * 1e6, "1.00"))


def coil_at_39_v(v_in, frequency):
    return design.coil_current(
        v_in=v_in, v_out=39, i_out=80e-3, inductance=4.7e-6, frequency=frequency, efficiency=0.85
    )


def test_bd6592_coil_example_1_at_the_6_v_it_computes_with():
    coil = coil_at_39_v(6.0, 1e6)
    assert coil.continuous
    assert_prints(
        (coil.ripple, "1.08"), (coil.average, "0.61"), (coil.on_time * 1e6, "0.90"), (coil.peak, "1.15")
    )


def test_bd6592_coil_example_1_at_the_6_5_v_it_states():
    coil = coil_at_39_v(6.5, 1e6)
    assert_prints((coil.ripple, "1.15"), (coil.average, "0.56"), (coil.peak, "1.14"))


def test_bd6592_coil_example_2():
    coil = coil_at_39_v(12, 1e6)
    assert not coil.continuous
    assert_prints((coil.ripple, "1.77"), (coil.average, "0.31"), (coil.on_time * 1e6, "0.41"))
    # The datasheet's 1.05 A comes from the rounded on time.
    assert_prints((coil.peak, "1.04"))


def test_bd6150_coil_example_1():
    coil = coil_at_39_v(6.0, 1.25e6)
    assert coil.continuous
    assert_prints(
        (coil.ripple, "0.86"), (coil.average, "0.61"), (coil.on_time * 1e6, "0.81"), (coil.peak, "1.04")
    )


def test_bd6150_coil_example_2():
    coil = coil_at_39_v(12, 1.25e6)
    assert not coil.continuous
    assert_prints((coil.ripple, "1.41"), (coil.average, "0.31"), (coil.on_time * 1e6, "0.36"))
    # The datasheet's 0.92 A comes from the rounded on time.
    assert_prints((coil.peak, "0.93"))


@pytest.mark.parametrize(
    ("top", "bottom", "volts"),
    [(2.2e6, 78.7e3, "28.95"), (2.2e6, 69.8e3, "32.52"), (2.2e6, 62e3, "36.48"), (1e6, 26.7e3, "38.45")],
)
def test_bd6150_divider_examples(top, bottom, volts):
    divider = {"r_ovp_top": top, "r_ovp_bottom": bottom}
    assert_prints((design.ovp_limit(**divider).typical, volts))
    assert design.ovp_bottom_resistor(float(volts), r_ovp_top=top) == pytest.approx(bottom, rel=2e-4)
    unloaded = BD6150Board([], **divider)
    unloaded.chip.drive(pwmpow=1)
    unloaded.advance(ms=2)
    assert float(volts) - 0.025 <= unloaded.vout <= float(volts) + 0.005


def test_bd6150_limit_margin_example():
    margin = design.ovp_margin(leds=8, vf_min=2.9, vf_max=3.5)
    assert_prints((margin.highest_vout, "28.84"), (margin.highest_pin, "9.9"))
    assert_prints(*zip(margin.limit, ("30.57", "31.8", "33.1"), strict=True))
    assert margin.strings_stay_lit
    assert not design.ovp_margin(leds=9, vf_min=2.9, vf_max=3.5).strings_stay_lit


def test_bd6150_ocpset_examples():
    assert [design.ocpset_resistor(amps) for amps in (1, 2)] == [34e3, 68e3]
    assert design.ocpset_limit(68e3) == pytest.approx((1.4, 2.0, 2.6))
    assert design.ocpset_limit(2e6) == (0, 0, 0)


def test_bd6150_analog_dimming():
    # 432 V / 470 kΩ is 0.919 mA, and 432 V / 22 kΩ is 19.636 mA.
    table = {0.0: "20.56", 0.3: "10.74", 0.6: "0.92", 0.7: "0.00"}
    assert_prints(*((design.analog_dimming(volts) * 1e3, milliamps) for volts, milliamps in table.items()))


def test_bd6592_sense_resistor_example():
    assert_prints((design.sense_resistor(1.0) * 1e3, "70"), (design.sense_limit(70e-3).maximum, "1.86"))


def test_bd6592_rstb_example_and_table():
    assert_prints((design.rstb_resistor(2.9, strings=3) / 1e3, "1.86"))
    table = {6: "0.12", 5: "0.23", 4: "0.33", 3: "0.43", 2: "0.53", 1: "0.63", 0: "0.74"}
    assert_prints(*((1e3 / design.rstb_resistor(3.1, strings=used), ma) for used, ma in table.items()))


@pytest.mark.parametrize(("rating", "slope"), [(0.65, "5.2"), (0.5, "4.0"), (0.78, "6.2"), (1.51, "12.1")])
def test_package_derating(rating, slope):
    limits = {ambient: design.package_limit(rating, ambient=ambient) for ambient in (-40, 25, 85, 160)}
    assert_prints(((limits[25] - limits[85]) / 60 * 1e3, slope))
    assert (limits[-40], limits[25], limits[160]) == (rating, rating, 0)


def test_bd18377_dissipation():
    led = {"v_led": 5, "vf": 2, "currents": [0.05] * 12}
    assert design.dissipation(**led) == pytest.approx(1.8)
    assert design.dissipation(**led, r_series=20, duty=0.5) == pytest.approx(0.6)
    with pytest.raises(ValueError, match="v_led=5: too low"):
        design.dissipation(**led, r_series=100)


SENSIBLE = {
    **{"v_in": 5, "v_out": 20, "i_out": 0.1, "inductance": 1e-5, "frequency": 1e6, "efficiency": 0.9},
    **{"c_out": 1e-6, "derating": 0.5, "ripple": 0.05, "i_max": 0.02, "r_ovp_top": 1e6, "r_ovp_bottom": 3e4},
    **{"limit": 2, "leds": 8, "vf_min": 3, "vf_max": 3.5, "margin": 0.1, "r_ocpset": 68e3, "peak": 1},
    **{"r_sense": 0.1, "v_drive": 3, "strings": 3, "v_dac": 0.1, "r_dac": 2e4, "r_iset": 4e5, "v_led": 5},
    **{"vf": 2, "currents": [0.02], "r_series": 1, "duty": 0.5, "rating": 0.5, "ambient": 50},
}


@pytest.mark.parametrize("name", [name for name in design.__all__ if name.islower()])
def test_every_argument_is_checked(name):
    function = getattr(design, name)
    good = {argument: SENSIBLE[argument] for argument in inspect.signature(function).parameters}
    function(**good)
    for argument in good:
        for bad in (-300, math.nan, math.inf, "1", None, True):
            with pytest.raises((TypeError, ValueError), match=argument):
                function(**good | {argument: bad})


def test_impossible_operating_points_are_refused():
    with pytest.raises(ValueError, match="v_out=5"):
        design.critical_inductance(v_in=12, v_out=5, i_out=0.1, frequency=1e6)
    with pytest.raises(ValueError, match="efficiency=88"):
        design.coil_current(v_in=5, v_out=20, i_out=0.1, inductance=1e-5, frequency=1e6, efficiency=88)
    with pytest.raises(ValueError, match="vf_max=2"):
        design.ovp_margin(leds=8, vf_min=3, vf_max=2)
    with pytest.raises(ValueError, match="limit=1"):
        design.ovp_bottom_resistor(1)
