"""The BD6592's and BD6150's rules, each with its nearest miss. Samples are 1 ns, so 2 ns is past a limit."""

import pytest

from bus_traffic import Wires
from ledtwin.host import Twin

US, MS = 1_000, 1_000_000


def running(chip, pin, **levels):
    pins = {"rstb": 1, "failsel": 0} if chip == "bd6592" else {}
    return Wires(**pins | {"pwmpow": 1, "pwmdrv": 1, pin: 0} | levels)


def dimmed(chip, pin, high, low):
    """What is found, apart from the note on FAILFLAG."""
    return running(chip, pin).pulses(pin, high, low).found(chip) - {"failflag-masked."}


@pytest.mark.parametrize(
    ("chip", "pin", "least"),
    [
        ("bd6592", "pwmdrv", 20 * US),
        ("bd6592", "pwmpow", 50 * US),
        ("bd6150", "pwmdrv", 5 * US),
        ("bd6150", "pwmpow", 50 * US),
    ],
)
@pytest.mark.parametrize(("off", "expected"), [(0, set()), (2, {"pwm-pulse?"})])
def test_pulse_width(chip, pin, least, off, expected):
    assert dimmed(chip, pin, least - off, 2 * MS) == expected
    assert dimmed(chip, pin, 2 * MS, least - off) == expected


@pytest.mark.parametrize(
    ("chip", "pin", "shortest"),
    [
        ("bd6592", "pwmdrv", 100 * US),
        ("bd6592", "pwmpow", MS),
        ("bd6150", "pwmdrv", 40 * US),
        ("bd6150", "pwmpow", MS),
    ],
)
@pytest.mark.parametrize(("off", "expected"), [(0, set()), (2, {"pwm-frequency?"})])
def test_frequency(chip, pin, shortest, off, expected):
    assert dimmed(chip, pin, shortest // 2, shortest // 2 - off) == expected
    assert dimmed(chip, pin, 5 * MS, 5 * MS + off) == expected


def test_blinking_and_single_pulses_are_not_dimming():
    assert running("bd6150", "pwmdrv").pulses("pwmdrv", 500 * MS, 500 * MS).found("bd6150") == set()
    assert running("bd6150", "pwmdrv").pulses("pwmdrv", 10 * MS, 10 * MS, count=2).found("bd6150") == set()


@pytest.mark.parametrize("chip", ["bd6592", "bd6150"])
@pytest.mark.parametrize(("level", "expected"), [(0, {"no-traffic"}), (1, set())])
def test_idle_pins(chip, level, expected):
    assert Wires(pwmpow=level, pwmdrv=0).found(chip) == expected


@pytest.mark.parametrize(
    ("pin", "failsel", "low", "expected"),
    [
        ("pwmdrv", 1, 2 * MS, {"failsel-dimming?"}),
        ("pwmdrv", 0, 2 * MS, set()),
        ("pwmpow", 1, 2 * MS, set()),
    ],
)
def test_dimming_with_failsel(pin, failsel, low, expected):
    assert running("bd6592", pin, failsel=failsel).pulses(pin, MS, low).found("bd6592") == expected


@pytest.mark.parametrize(
    ("failsel", "rstb", "pause", "expected"),
    [
        (1, 1, 10 * MS + 2, {"failsel-dimming?"}),
        (1, 1, 10 * MS, set()),
        (0, 1, 20 * MS, set()),
        (1, 0, 20 * MS, set()),
    ],
)
def test_pause_with_failsel(failsel, rstb, pause, expected):
    pins = (
        running("bd6592", "pwmpow", failsel=failsel).after(30 * MS, pwmpow=1).after(MS, pwmpow=0, rstb=rstb)
    )
    assert pins.after(MS, rstb=1).after(pause - MS, pwmpow=1).found("bd6592") == expected


@pytest.mark.parametrize(("cycles", "expected"), [(6, {"rstb-dimming?"}), (2, set())])
def test_rstb_dimming(cycles, expected):
    pins = running("bd6592", "pwmpow", rstb=0)
    for _ in range(cycles):
        pins.after(2 * MS, rstb=1, pwmpow=1).after(2 * MS, rstb=0, pwmpow=0)
    assert pins.found("bd6592") == expected


@pytest.mark.parametrize(
    ("supply_lead", "wait", "expected"),
    [
        (MS, 1500 * US, set()),
        (MS, 1500 * US - 2, {"t-start"}),
        (100 * US, 1500 * US, set()),
        (100 * US - 2, 1500 * US, {"t-start"}),
    ],
)
def test_start(supply_lead, wait, expected):
    pins = Wires(pwmpow=0, pwmdrv=0, uvlo=1).after(MS, uvlo=0).after(supply_lead, pwmpow=1)
    assert pins.after(wait, pwmdrv=1).pulses("pwmpow", 2 * MS, 2 * MS).found("bd6150") == expected


def test_a_start_must_be_seen():
    pins = Wires(pwmpow=0, pwmdrv=1).after(MS, pwmpow=1)
    assert (pins.found("bd6150"), pins.found("bd6150", from_reset=True)) == (set(), {"t-start"})


def test_state_is_known_only_as_far_as_the_pins_show_it():
    pins = Wires(rstb=1, pwmpow=1, pwmdrv=0, failsel=0).after(2 * MS)
    assert "soft_start=0 led_on=?" in pins.report("bd6592").state
    assert "led_on=3F" in pins.report("bd6592", from_reset=True).state


def test_pins_that_are_tied_from_the_start_break_a_rule_at_time_0():
    twin = Twin("bd6150", pins={"pwmpow": "1", "pwmdrv": "1"})
    assert [(finding.rule, finding.time_ns) for finding in twin.findings] == [("t-start", 0)]
