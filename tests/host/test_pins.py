import pytest

from ledtwin import LedtwinError
from ledtwin.host import Twin
from ledtwin.host.pins import Host, Wire, parse_pins, pin_options


def test_names_and_places():
    pins = pin_options(["RESET=gpio:17", "pwm=PWM:0", "sda_i=1"])
    wires = {"reset_n": Wire("gpio", 17), "pwm": Wire("pwm", 0), "sda": Wire("tied", 1)}
    assert parse_pins("bd65b60", pins) == wires


def test_another_host_has_its_own_places():
    host = Host(lambda where: Wire("uno", 10) if where == "D10" else None, "D10")
    wires = {"latch": Wire("uno", 10), "pwm_b": Wire("tied", 0)}
    assert parse_pins("bd18377", {"latch": "D10", "pwm_b": 0}, host) == wires
    with pytest.raises(LedtwinError, match="such as D10"):
        parse_pins("bd18377", {"latch": "gpio:1"}, host)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["latch"], "expected PORT=WHERE"),
        (["latch=17"], "such as gpio:17 or pwm:0"),
        (["uvlo=1"], "no pin 'uvlo'; choose from sclk, serin, latch, pwm_b, serout"),
        (["latch=0", "latch=1"], "given twice"),
        (["clk=0", "sclk=1"], "given twice"),
        (["serout=1"], "is an output"),
        (["serout=gpio:1", "serin=gpio:1"], "must not share its wire"),
    ],
)
def test_unusable_pin(options, message):
    with pytest.raises(LedtwinError, match=message):
        parse_pins("bd18377", pin_options(options))


@pytest.mark.parametrize(
    ("pins", "levels"),
    [({}, (1, 1)), ({"pwm": 0}, (1, 0)), ({"reset_n": "gpio:4", "pwm": "pwm:0"}, (0, 0))],
)
def test_first_levels(pins, levels):
    inputs = Twin("bd65b60", pins=pins).chip.inputs
    assert (inputs["reset_n"], inputs["pwm"]) == levels
