"""Run with `pytest examples/python_driver`. The `bd65b60` fixture comes with ledtwin."""

import pytest
from backlight import Backlight


@pytest.fixture
def backlight(bd65b60):
    driver = Backlight()
    yield driver
    driver.close()


def test_half_brightness(bd65b60, backlight):
    backlight.on(127)
    assert bd65b60.board.currents == pytest.approx((0.010, 0.010))


def test_planted_bug_is_caught(bd65b60, backlight):
    bd65b60.expect("select-while-on")  # Remove this line to see the test fail.
    backlight.on(255)
    backlight.use_first_string_only()
    assert bd65b60.board.currents[1] > 0
