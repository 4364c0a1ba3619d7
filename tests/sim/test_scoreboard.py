"""The scoreboard's latency window, on samples made by hand."""

from types import SimpleNamespace

import pytest
from cocotb_bus.monitors import Monitor

from ledtwin_tb.harness import Layout
from ledtwin_tb.plan import load_plan
from ledtwin_tb.scoreboard import PortScoreboard


class Replay(Monitor):
    def __init__(self, word):
        self.word = word

    def add_callback(self, callback):
        self.send = callback


def mismatch(chip, *changes):
    plan = load_plan(chip)
    layout = Layout(plan, "default", {})
    fields, model = layout.inputs[0] | layout.outputs[0], plan.model()
    levels = model.inputs | model.outputs._asdict()

    def word(**moved):
        levels.update(moved)
        return sum(level << fields[name].shift for name, level in levels.items())

    monitor = Replay(word())
    scoreboard = PortScoreboard(SimpleNamespace(_name="rig"), monitor, layout, 0)
    monitor.send([(time, word(**moved)) for time, moved in changes])
    scoreboard.run_until(10_000_000)
    return scoreboard.mismatch


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ([(100, {"fsel": 1}), (8_100, {"osc_slow": 1})], None),
        ([(100, {"fsel": 1}), (8_101, {"osc_slow": 1})], (8_100, "osc_slow", 0, 1)),
        ([(100, {"fsel": 1})], (8_100, "osc_slow", 0, 1)),
        ([(99, {"osc_slow": 1}), (100, {"fsel": 1})], (99, "osc_slow", 1, 0)),
        (
            [(100, {"fsel": 1}), (200, {"osc_slow": 1, "boost_en": 1}), (201, {"boost_en": 0})],
            (200, "boost_en", 1, 0),
        ),
    ],
    ids=["just in time", "late", "never", "early", "glitch on another port"],
)
def test_output_may_lag_by_eight_clocks(changes, found):
    assert mismatch("bd6150", *changes) == found


@pytest.mark.parametrize(("ends", "found"), [(999_999, 999_999), (1_008_000, None), (1_008_001, 1_008_000)])
def test_timer_may_be_late_but_never_early(ends, found):
    lit = {"boost_en": 1, "soft_start": 1, "led_on": 0x3F, "start_current": 1, "strings_used": 0x3F}
    result = mismatch("bd6592", (0, {"rstb": 1, "pwmpow": 1}), (3_000, lit), (ends, {"soft_start": 0}))
    assert (result and result.time_ns) == found


@pytest.mark.parametrize(("delay", "found"), [(250, None), (251, "serout")])
def test_serout_has_its_own_limit(delay, found):
    # The first two bits are lost, so the third is the first 1 to reach SEROUT.
    clocks = [(400 * edge, {"serin": 1, "sclk": edge % 2}) for edge in range(1, 37)]
    result = mismatch("bd18377", *clocks, (400 * 36 + delay, {"serout": 1}))
    assert (result and result.port) == found


@pytest.mark.parametrize(("delay", "found"), [(0, None), (1, "led_on")])
def test_lone_pwm_edge_has_no_latency(delay, found):
    powered = [(0, {"pwmpow": 1}), (3_000, {"boost_en": 1, "soft_start": 1})]
    edge = [(50_000, {"pwmdrv": 1}), (50_000 + delay, {"led_on": 0x3F}), (4_053_000, {"soft_start": 0})]
    result = mismatch("bd6150", *powered, *edge)
    assert (result and result.port) == found
