import gc
import math
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from board.boards import ALL, dim, running, state, switch_on
from ledtwin.board import BD65B60Board, BD6150Board, BD6592Board, BD18377Board, LedString

pytestmark = pytest.mark.filterwarnings("ignore::ledtwin.board.RangeWarning")

HOUR_NS = 3_600 * 10**9
PINS = {
    BD18377Board: ["pwm_b"],
    BD65B60Board: ["pwm", "reset_n"],
    BD6592Board: ["rstb", "pwmpow", "pwmdrv", "failsel"],
    BD6150Board: ["pwmpow", "pwmdrv", "fsel"],
}
FAULTS = [
    "repair",
    "remove_diode",
    "short_output",
    "short_iset",
    "remove_sense_resistor",
    "remove_ocpset_resistor",
]
times = st.sampled_from([10**3, 10**5, 10**7, HOUR_NS]).flatmap(lambda most: st.integers(0, most))


def actions(kind):
    """(name of a method or property, its arguments)."""
    first_two = st.integers(0, 1)
    choices = [
        st.tuples(st.just("drive"), st.dictionaries(st.sampled_from(PINS[kind]), st.integers(0, 1))),
        st.tuples(st.sampled_from([name for name in FAULTS if hasattr(kind, name)]), st.just(())),
        st.tuples(st.just("open_string"), st.tuples(first_two)),
        st.tuples(st.just("short_leds"), st.tuples(first_two, st.integers(1, kind().strings[0].leds))),
        st.tuples(st.just("supply"), st.floats(0, 30)),
        st.tuples(st.just("temperature"), st.sampled_from([25, 145, 180])),
        st.just(("switch_on", ())),
    ]
    if kind is BD65B60Board:
        choices.append(st.tuples(st.just("write"), st.tuples(st.integers(1, 7), st.integers(0, 255))))
    return st.one_of(choices)


def act(board, name, arguments):
    if name == "drive":
        board.chip.drive(**arguments)
    elif name in ("supply", "temperature"):
        setattr(board, name, arguments)
    elif name not in ("write", "switch_on"):
        getattr(board, name)(*arguments)
    elif board.chip.inputs.get("reset_n", 1) and board.chip.supplied:
        board.chip.write(arguments) if name == "write" else switch_on(board)


def assert_sane(board):
    values = (*board.currents, *board.pin_voltages, getattr(board, "vout", 0))
    assert all(0 <= value < math.inf for value in values), values


@pytest.mark.parametrize("kind", ALL)
@settings(max_examples=60)
@given(data=st.data())
def test_any_history_is_sane_and_does_not_depend_on_the_steps(kind, data):
    whole, split = switch_on(kind()), switch_on(kind())
    with whole.averaging() as whole_mean, split.averaging() as split_mean:
        for action, a, b in data.draw(
            st.lists(st.tuples(actions(kind), times, times), min_size=3, max_size=12)
        ):
            act(whole, *action)
            act(split, *action)
            whole.advance(ns=a + b + 1)
            split.advance(ns=a)
            assert_sane(split)
            split.chip.advance(ns=b + 1)
            assert state(whole) == state(split)
            assert (whole_mean.vout, whole_mean.currents) == (split_mean.vout, split_mean.currents)


@pytest.mark.parametrize(
    ("kind", "keywords"),
    [
        (BD65B60Board, ["r_iset"]),
        (BD6592Board, ["r_iseth", "r_sense"]),
        (BD6150Board, ["r_iset", "r_ovp_top", "r_ovp_bottom", "r_ocpset"]),
    ],
)
@settings(max_examples=40)
@given(data=st.data())
def test_absurd_parts_neither_hang_nor_overflow(kind, keywords, data):
    size = st.integers(-12, 12).map(lambda exponent: 10.0**exponent)
    parts = st.dictionaries(st.sampled_from([*keywords, "inductance", "c_out", "supply", "v_coil"]), size)
    board = kind(strings=[LedString(6, data.draw(size))] * 2, **data.draw(parts))
    if board.chip.supplied:
        switch_on(board).advance(ms=10)
    board.open_string(0)
    board.advance(ns=HOUR_NS)
    assert_sane(board)


def hiccuping(kind):
    board = running(kind)
    if kind is BD6150Board:
        # With its drivers off, this chip does not drop the string.
        board.chip.drive(pwmdrv=0)
    board.open_string(0)
    return board


@pytest.mark.parametrize(("kind", "step_us"), [(BD65B60Board, 10), (BD6592Board, 2), (BD6150Board, 1000)])
def test_skipping_cycles_changes_nothing(kind, step_us):
    skipping, stepping = hiccuping(kind), hiccuping(kind)
    with skipping.averaging() as skipped, stepping.averaging() as stepped:
        skipping.advance(us=step_us * 2000)
        # Each step is shorter than a cycle, so none can be skipped.
        for _ in range(2000):
            stepping.advance(us=step_us)
    assert state(skipping) == state(stepping)
    assert (skipped.vout, skipped.currents) == (stepped.vout, stepped.currents)


@pytest.mark.parametrize("kind", ALL[1:])
def test_an_hour_of_hiccup_takes_few_events(kind):
    board, levels = hiccuping(kind), []
    board.chip.watch(lambda _: levels.append(board.chip.outputs.boost_en))
    board.advance(ns=HOUR_NS)
    assert set(levels) == {0, 1} and len(levels) < 100


def test_a_skip_stops_for_the_chips_timer():
    # The pin is too high from the start, but the latch is armed only when soft start ends.
    board = BD6592Board()
    board.open_string(0)
    board.chip.drive(failsel=1)
    latched = []
    board.chip.watch(lambda _: board.chip.outputs.fail_latched and latched.append(board.now))
    switch_on(board).advance(ms=100)
    assert 1_000_000 <= latched[0] < 1_020_000


def test_memory_is_flat():
    board = running(BD65B60Board)
    board.chip.write([0x07, 0x26])
    board.open_string(0)
    used = []
    tracemalloc.start()
    with board.averaging():
        for periods in (50, 500):
            dim(board, "pwm", on_us=25, off_us=25, periods=periods)
            gc.collect()
            used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[1] - used[0] < 2_000


dimming = st.lists(st.tuples(st.integers(50, 5_000), st.integers(50, 10_000)), min_size=5, max_size=10)
parts_list = st.fixed_dictionaries(
    {"supply": st.floats(8, 22), "c_out": st.sampled_from([0.33e-6, 1e-6, 2.2e-6, 6.6e-6])}
)
strings = st.lists(st.floats(3.0, 3.5).map(lambda vf: LedString(10, vf)), min_size=1, max_size=6)


@settings(max_examples=50)
@given(parts_list, strings, dimming)
def test_a_healthy_bd6592_never_latches_when_dimmed_from_cold(parts, strings, pulses):
    board = BD6592Board(strings, **parts)
    board.chip.drive(rstb=1, failsel=1, pwmdrv=1)
    for on_us, off_us in pulses:
        dim(board, "pwmpow", on_us=on_us, off_us=off_us, periods=1)
    board.chip.drive(pwmpow=1)
    board.advance(ms=5)
    assert board.currents[: len(strings)] == (0.02,) * len(strings)


@settings(max_examples=50)
@given(parts_list, strings, dimming, st.sampled_from(["pwmpow", "pwmdrv"]))
def test_a_healthy_bd6150_never_raises_failflag(parts, strings, pulses, pin):
    board, flags = BD6150Board(strings, **parts), set()
    board.chip.watch(lambda _: flags.add(board.chip.outputs.failflag_oe))
    board.chip.drive(pwmpow=1)
    board.advance(ms=1.5)
    board.chip.drive(pwmdrv=1)
    if pin == "pwmpow":
        # The datasheet wants both pins high until the unconnected strings are deselected.
        board.advance(ms=4)
    for on_us, off_us in pulses:
        dim(board, pin, on_us=on_us, off_us=off_us, periods=1)
    assert flags == {0}
    assert board.chip.outputs.strings_used == (1 << len(strings)) - 1
