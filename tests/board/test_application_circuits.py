"""The datasheets' own circuits under the review. docs/review.md lists those that fail.

The figures give no LED, so we take 3.2 V and the typical supply, except where the text says otherwise.
"""

import pytest

from board.boards import board_file
from ledtwin.board import design, review_board

# The BD6150's four examples of a divider, by the number of LEDs.
DIVIDERS = {7: ("2M2", "78k7"), 8: ("2M2", "69k8"), 9: ("2M2", "62k"), 10: ("1M", "26k7")}


def errors(folder, chip, leds, count, **values):
    """The parts lists have resistors of 0.5 %."""
    values = {"tolerance": 0.005, "strings_leds": leds, "strings_count": count} | values
    findings = review_board(board_file(folder, chip, **values)).findings
    return [finding.rule for finding in findings if finding.severity == "error"]


def divider(leds):
    if leds in DIVIDERS:
        return dict(zip(("r_ovp_top", "r_ovp_bottom"), DIVIDERS[leds], strict=True))
    limit = design.ovp_margin(leds=leds, vf_min=3.2, vf_max=3.2).limit.typical
    return {"r_ovp_bottom": design.ovp_bottom_resistor(limit)}


@pytest.mark.parametrize(
    ("figure", "leds", "count", "pins", "r_iset", "fsel"),
    [
        (40, 10, 6, 1, "27k", 1),
        (41, 10, 6, 1, "27k", 0),
        (44, 8, 6, 1, "27k", 0),
        (46, 7, 6, 1, "27k", 0),
        (47, 8, 3, 1, "27k", 0),
        (48, 6, 4, 1, "27k", 0),
        (49, 8, 3, 2, "21k5", 0),
        (50, 8, 2, 1, "27k", 0),
        (51, 8, 2, 2, "21k5", 0),
        (52, 8, 2, 3, "14k7", 0),
        (53, 3, 5, 1, "27k", 0),
        (54, 3, 6, 1, "14k7", 0),
        (55, 3, 1, 6, "14k7", 0),
        (56, 10, 1, 6, "14k7", 0),
    ],
)
def test_bd6150_figures(tmp_path, figure, leds, count, pins, r_iset, fsel):
    values = divider(leds) | {"strings_pins": pins, "r_iset": r_iset, "fsel": fsel}
    # Three LEDs need less than the typical supply.
    assert errors(tmp_path, "bd6150", leds, count, supply=7 if leds == 3 else 12, **values) == []


@pytest.mark.parametrize(("leds", "expected"), [(7, []), (8, []), (9, []), (10, ["ovp-limit"])])
def test_bd6150_dividers_with_their_leds_of_3v6(tmp_path, leds, expected):
    assert errors(tmp_path, "bd6150", leds, 6, strings_vf=[3.2, 3.2, 3.6], **divider(leds)) == expected


def test_bd6150_divider_of_the_layout_section_exceeds_the_rating_of_sw(tmp_path):
    assert errors(tmp_path, "bd6150", 10, 6, r_ovp_bottom="56k") == ["output-voltage"]


@pytest.mark.parametrize(("tolerance", "expected"), [(0, []), (0.005, ["strings-dropped"])])
def test_bd6150_worked_example_needs_exact_resistors_if_pins_are_left_open(tmp_path, tolerance, expected):
    values = {"strings_vf": [2.9, 3.2, 3.5], "r_ovp_bottom": design.ovp_bottom_resistor(31.8)}
    assert errors(tmp_path, "bd6150", 8, 3, tolerance=tolerance, **values) == expected


@pytest.mark.parametrize(
    ("figure", "leds", "count", "pins", "r_iseth", "expected"),
    [
        (29, 10, 6, 1, "16k", ["coil-peak"]),
        (47, 10, 6, 1, "12k", ["coil-peak"]),
        (48, 8, 6, 1, "12k", ["coil-peak"]),
        (50, 7, 6, 1, "16k", []),
        (51, 10, 4, 1, "12k", []),
        (52, 8, 3, 1, "12k", []),
        (54, 4, 6, 1, "12k", []),
        (55, 8, 3, 2, "12k", ["coil-peak"]),
        (56, 8, 2, 1, "12k", []),
        (57, 8, 2, 2, "12k", []),
        (58, 4, 4, 1, "12k", []),
        (59, 8, 2, 3, "12k", ["coil-peak"]),
        (60, 3, 5, 1, "12k", []),
    ],
)
def test_bd6592_figures(tmp_path, figure, leds, count, pins, r_iseth, expected):
    values = {"strings_pins": pins, "r_iseth": r_iseth}
    assert errors(tmp_path, "bd6592", leds, count, **values) == expected
    assert errors(tmp_path, "bd6592", leds, count, r_sense="33m", **values) == []


def test_bd6592_drives_its_72_leds_of_3v5(tmp_path):
    assert errors(tmp_path, "bd6592", 12, 6, strings_vf=3.5, r_sense="33m") == []


def test_bd65b60_figures_76_and_77(tmp_path):
    assert errors(tmp_path, "bd65b60", 6, 1, registers_led2sel=0, registers_fb=1) == []
    assert errors(tmp_path, "bd65b60", 8, 2, r_iset="24k", registers_ovp=2, registers_fb=0) == []


@pytest.mark.parametrize("r_ext", ["40k", "30k", "20k", "12k"])
def test_bd18377_on_its_recommended_led_supply(tmp_path, r_ext):
    assert errors(tmp_path, "bd18377", 1, 12, r_ext=r_ext, v_led=[4.8, 5, 5.2]) == []
