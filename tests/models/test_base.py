import math
import subprocess
import sys

import pytest

from ledtwin import BD65B60, BD6150, BD18377, LedtwinError
from ledtwin.chips import CHIPS, chip_name


def test_import_loads_no_hdl_tool():
    script = "import sys, ledtwin; print(*sorted({name.split('.')[0] for name in sys.modules}))"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    heavy = {
        "amaranth",
        "cocotb",
        "cocotb_bus",
        "ledtwin_rtl",
        "ledtwin_tb",
        "ledtwin_sim",
        "numpy",
        "vcdvcd",
    }
    assert "ledtwin" in loaded.stdout.split()
    assert heavy.isdisjoint(loaded.stdout.split())


@pytest.mark.parametrize("model", CHIPS.values())
def test_outputs_are_plain_ints_in_the_declared_order(model):
    chip = model()
    for levels in ({}, {name: (1 << port.width) - 1 for name, port in model.INPUTS.items()}):
        chip.drive(**levels)
        assert chip.outputs._fields == tuple(model.OUTPUTS)
        assert {type(value) for value in chip.outputs} == {int}


@pytest.mark.parametrize(
    ("levels", "error", "message"),
    [
        ({"pwm": 1, "pwn": 1}, ValueError, "no input port 'pwn'"),
        ({"pwm": 1, "led_on": 1}, ValueError, "no input port 'led_on'"),
        ({"pwm": 1, "led_low": 4}, ValueError, "led_low=0x4 does not fit in 2 bits"),
        ({"pwm": 1, "uvlo": -1}, ValueError, "uvlo=-0x1 does not fit in 1 bit"),
        ({"pwm": 1, "uvlo": 0.5}, TypeError, "uvlo must be an integer"),
    ],
)
def test_bad_drive_is_named_and_changes_nothing(levels, error, message):
    chip = BD65B60()
    with pytest.raises(error, match=message):
        chip.drive(**levels)
    assert chip.inputs == BD65B60().inputs


@pytest.mark.parametrize(
    ("time", "error", "message"),
    [
        ({"ms": 1, "ns": -1}, ValueError, "ns=-1"),
        ({"us": math.nan}, ValueError, "us=nan"),
        ({"ms": math.inf}, ValueError, "ms=inf"),
        ({"ms": "2"}, TypeError, "ms must be a number"),
    ],
)
def test_bad_time_is_named_and_changes_nothing(time, error, message):
    chip = BD6150()
    with pytest.raises(error, match=message):
        chip.advance(**time)
    assert chip.now == 0


def test_units_add_up_to_whole_nanoseconds():
    chip = BD18377()
    chip.advance(ms=1.8, us=0.1, ns=3)
    assert (chip.now, type(chip.now)) == (1_800_103, int)
    chip.advance(ms=10**15)
    assert chip.now == 10**21 + 1_800_103


def test_watchers_see_each_timer_at_its_own_time():
    chip, seen = BD6150(), []
    chip.watch(lambda _: seen.append(chip.now))
    chip.drive(pwmpow=1, pwmdrv=1)
    chip.advance(ms=9)
    assert seen == [0, 1_000_000, 4_000_000]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("BD65B60GWL", "bd65b60"),
        ("bd18377efv-m", "bd18377"),
        ("BD18377EFV", "bd18377"),
        ("BD18377EFV-ME2", "bd18377"),
        ("Bd6150muv-e2", "bd6150"),
        ("bd6592", "bd6592"),
    ],
)
def test_part_numbers_name_their_chip(text, name):
    assert chip_name(text) == name


@pytest.mark.parametrize("text", ["", "bd18378", "bd6150gwl"])
def test_unknown_chip_lists_the_known(text):
    with pytest.raises(LedtwinError, match="bd18377, bd65b60, bd6592, bd6150"):
        chip_name(text)
