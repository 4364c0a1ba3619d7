import pytest

from ledtwin import BD6150, BD6592

LIT = {BD6592: {"rstb": 1, "pwmpow": 1, "pwmdrv": 1}, BD6150: {"pwmpow": 1, "pwmdrv": 1}}


def lit(model, **levels):
    chip = model()
    chip.drive(**LIT[model], **levels)
    return chip


@pytest.mark.parametrize(("model", "length_ns"), [(BD6592, 1_000_000), (BD6150, 4_000_000)])
def test_soft_start_has_its_exact_length_and_comes_once(model, length_ns):
    chip = lit(model)
    chip.advance(ns=length_ns - 1)
    assert chip.outputs.soft_start == 1
    chip.advance(ns=1)
    assert chip.outputs.soft_start == 0
    chip.drive(pwmpow=0)
    chip.drive(pwmpow=1)
    assert (chip.outputs.soft_start, chip.outputs.led_on) == (0, 0x3F)


@pytest.mark.parametrize("model", [BD6592, BD6150])
def test_fourth_power_up_ends_soft_start(model):
    chip, soft = lit(model), []
    for _ in range(5):
        soft.append(chip.outputs.soft_start)
        chip.drive(pwmpow=0)
        chip.drive(pwmpow=1)
    assert soft == [1, 1, 1, 0, 0]


def test_bd6592_latches_once_soft_start_has_ended():
    chip = lit(BD6592, failsel=1, ocp=1, led_gnd=0x30)
    assert (chip.outputs.fail_latched, chip.outputs.led_on) == (0, 0x0F)
    chip.advance(ms=1)
    chip.drive(failsel=0, ocp=0)
    assert (chip.outputs.fail_latched, chip.outputs.led_on) == (1, 0)
    chip.drive(rstb=0)
    assert set(chip.outputs) == {0}


def test_bd6592_starting_current_ends_at_the_second_rise():
    chip, starting = lit(BD6592), []
    for _ in range(3):
        chip.drive(pwmdrv=0)
        starting.append(chip.outputs.start_current)
        chip.drive(pwmdrv=1)
    assert starting == [1, 1, 0]


def test_bd6150_flags_only_a_string_lost_after_soft_start():
    chip = lit(BD6150, ovp=1, led_low=0x20)
    chip.drive(ovp=0)
    chip.advance(ms=4)
    assert (chip.outputs.led_on, chip.outputs.failflag_oe) == (0x1F, 0)
    chip.drive(led_ovp=0x01)
    assert (chip.outputs.led_on, chip.outputs.failflag_oe) == (0x1E, 1)
    chip.drive(pwmpow=0, pwmdrv=0)
    assert (chip.outputs.strings_used, chip.outputs.failflag_oe) == (0x3F, 0)


def test_bd6150_flags_the_loss_of_its_last_string_in_soft_start_too():
    chip = lit(BD6150, ovp=1, led_low=0x3F)
    chip.drive(ovp=0)
    chip.advance(ns=999_999)
    assert (chip.outputs.strings_used, chip.outputs.failflag_oe) == (0, 0)
    chip.advance(ns=1)
    assert (chip.outputs.soft_start, chip.outputs.failflag_oe) == (1, 1)
