"""The windows in which an output may change, on samples made by hand."""

import pytest

from ledtwin.chips import CHIPS
from ledtwin_tb.latency import Latency
from ledtwin_tb.port_checker import PortChecker

LATENCIES = {
    "bd6150": {"period_ns": 1_000, "pwm_pins": frozenset({"pwmpow", "pwmdrv"}), "pwm_gated": ("led_on",)},
    "bd6592": {"period_ns": 1_000},
    "bd18377": {"period_ns": 50, "after_bus_clock": {"serout": ("sclk", 250)}},
}


def mismatch(chip, *samples):
    """The time and the port of the first failure. An output takes from 2 to 8 clocks."""
    model, latency = CHIPS[chip](), Latency(**LATENCIES[chip])
    levels = {"rst": 0} | model.inputs | model.outputs._asdict()
    checker = PortChecker(CHIPS[chip], latency, {port: port for port in levels}, levels)
    for sample in samples:
        checker.see(sample)
    checker.run_until(10_000_000)
    return checker.failure and (checker.failure.time_ns, checker.failure.signal)


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ([(100, {"fsel": 1}), (2_100, {"osc_slow": 1})], None),
        ([(100, {"fsel": 1}), (8_100, {"osc_slow": 1})], None),
        ([(100, {"fsel": 1}), (2_099, {"osc_slow": 1})], (2_099, "osc_slow")),
        ([(100, {"fsel": 1}), (8_101, {"osc_slow": 1})], (8_100, "osc_slow")),
        ([(100, {"fsel": 1})], (8_100, "osc_slow")),
        ([(99, {"osc_slow": 1}), (100, {"fsel": 1})], (99, "osc_slow")),
        ([(100, {"fsel": 1}), (7_100, {"fsel": 0})], (8_100, "osc_slow")),
        ([(100, {"fsel": 1}), (3_000, {"osc_slow": 1, "boost_en": 1})], (3_000, "boost_en")),
        ([(0, {"fsel": 1}), (3_000, {"osc_slow": 1}), (9_000, {"rst": 1}), (9_001, {"osc_slow": 0})], None),
    ],
    ids=["soonest", "latest", "too soon", "late", "never", "uncaused", "pulse lost", "other port", "rst"],
)
def test_output_follows_in_two_to_eight_clocks(changes, found):
    assert mismatch("bd6150", *changes) == found


@pytest.mark.parametrize(
    ("ends", "found"), [(1_001_999, 1_001_999), (1_002_000, None), (1_008_000, None), (1_008_001, 1_008_000)]
)
def test_timer_has_the_same_window(ends, found):
    lit = {"boost_en": 1, "soft_start": 1, "led_on": 0x3F, "start_current": 1, "strings_used": 0x3F}
    result = mismatch("bd6592", (0, {"rstb": 1, "pwmpow": 1}), (3_000, lit), (ends, {"soft_start": 0}))
    assert (result and result[0]) == found


@pytest.mark.parametrize(("delay", "found"), [(250, None), (251, "serout")])
def test_serout_has_its_own_limit(delay, found):
    # The first two bits are lost, so the third is the first 1 to reach SEROUT.
    clocks = [(400 * edge, {"serin": 1, "sclk": edge % 2}) for edge in range(1, 37)]
    result = mismatch("bd18377", *clocks, (400 * 36 + delay, {"serout": 1}))
    assert (result and result[1]) == found


@pytest.mark.parametrize(("delay", "found"), [(0, None), (1, "led_on")])
def test_lone_pwm_edge_has_no_latency(delay, found):
    powered = [(0, {"pwmpow": 1}), (3_000, {"boost_en": 1, "soft_start": 1})]
    edge = [(50_000, {"pwmdrv": 1}), (50_000 + delay, {"led_on": 0x3F}), (4_053_000, {"soft_start": 0})]
    result = mismatch("bd6150", *powered, *edge)
    assert (result and result[1]) == found
