"""A live run that nothing reached is no pass."""

from contextlib import suppress

import pytest

from ledtwin.host import Twin


def wrong_address(twin):
    with suppress(OSError):
        twin.smbus().write_byte_data(0x50, 0x0E, 0x01)


def never_latched(twin):
    spi = twin.spidev()
    spi.no_cs = True
    spi.xfer2([0x00, 0x00])


@pytest.mark.parametrize(("chip", "driver"), [("bd65b60", wrong_address), ("bd18377", never_latched)])
def test_traffic_that_never_reached_the_chip(chip, driver):
    twin = Twin(chip)
    twin.board.open_string(0)
    driver(twin)
    assert not twin.report().passed
    with pytest.raises(AssertionError, match="INCONCLUSIVE"):
        twin.verify(may_be_idle=True)


def test_it_may_be_expected_and_later_traffic_mends_it():
    expecting, mended = Twin("bd65b60"), Twin("bd65b60")
    expecting.expect("no-traffic")
    for twin in (expecting, mended):
        wrong_address(twin)
        assert twin.report().verdict == "INCONCLUSIVE"
    mended.chip.write([0x05, 0x80])
    for twin in (expecting, mended):
        twin.verify()
    assert mended.report().verdict == "PASSED"


@pytest.mark.parametrize("chip", ["bd65b60", "bd18377"])
def test_verify_needs_traffic_unless_the_test_is_about_the_board_or_the_pins(chip):
    with pytest.raises(AssertionError, match="INCONCLUSIVE"):
        Twin(chip).verify()
    Twin(chip).verify(may_be_idle=True)
    on_board, on_pins = Twin(chip), Twin(chip)
    on_board.board.temperature = 85
    on_pins.drive(**{"pwm" if chip == "bd65b60" else "pwm_b": 1})
    on_board.verify()
    on_pins.verify()


def test_leds_are_those_of_the_board():
    twin = Twin("bd65b60")
    twin.chip.write([0x05, 0x80])
    states = [twin.report().leds.state]
    twin.chip.write([0x0E, 0x01])
    for change in (lambda: None, twin.board.remove_diode):
        change()
        twin.sleep(0.01)
        states.append(twin.report().leds.state)
    assert states == ["dark", "lit", "dark"]
