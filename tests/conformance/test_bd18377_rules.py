"""Each rule fires, and its nearest miss does not. Samples are 1 ns, so 2 ns is past a limit."""

import io

import pytest

from bus_traffic import Serial, found
from ledtwin.conformance import check

CHIP = "bd18377"


def listed(text, ignore="no-software-reset", **options):
    return check(io.BytesIO(text.replace("|", "\n").encode() + b"\n"), CHIP, ignore=ignore, **options)


@pytest.mark.parametrize(
    ("rule", "timing"),
    [
        ("t-ck", lambda off: {"high": 400, "low": 400 - off}),
        ("t-ckh", lambda off: {"high": 300 - off, "low": 600}),
        ("t-ckl", lambda off: {"low": 300 - off, "high": 600}),
        ("t-sest", lambda off: {"setup": 150 - off}),
        ("t-sehd", lambda off: {"setup": 850 + off}),
        ("t-lah", lambda off: {"lah": 380 - off}),
        ("t-ladz", lambda off: {"ladz": 200 - off}),
    ],
)
def test_timing_limit(rule, timing):
    results = [Serial(**timing(off)).words(0x0000, 0x6555).found(CHIP) for off in (0, 1, 2)]
    assert results == [set(), set(), {rule}]


@pytest.mark.parametrize(("width", "expected"), [(780, set()), (778, {"t-sew"})])
def test_serin_pulse_width(width, expected):
    assert Serial().words(0).pulses("serin", width, 1000, count=1).found(CHIP) == expected


@pytest.mark.parametrize(("low", "expected"), [(5_000, set()), (4_998, {"pwm-pulse?"})])
def test_pwm_on_time(low, expected):
    assert Serial({"pwm_b": 0}).words(0).pulses("pwm_b", 100, low).found(CHIP) == expected


@pytest.mark.parametrize(
    ("text", "from_reset", "expected"),
    [
        ("4000", True, {"missing-dummy"}),
        ("3FFF", True, set()),
        ("6FFF", False, set()),
        ("FF|6FFF", True, set()),
        ("FF 6FFF", True, set()),
        ("0000|F400", True, {"missing-software-reset?"}),
        ("0000|F000|F600|7500|F400", True, set()),
        ("0000|7800|F200", True, set()),
        ("0000|F400", False, set()),
        ("0000|7000|1001", True, {"write-while-locked?"}),
        ("0000|7200|6001", True, {"write-while-locked?"}),
        ("0000|7000|1000|6001", True, set()),
        ("0000|7200|6001", False, set()),
        ("7300|6002|7200|6001", False, {"write-while-locked?"}),
        ("7900", False, {"reserved-command"}),
        ("F833", False, {"reserved-command"}),
        ("7A00|F900|F832|FD04", False, set()),
        ("F832|FC04", False, {"tsd-sequence?"}),
        ("0000|F832", False, set()),
        ("7000|7500", False, {"locks-released."}),
        ("7000|7100|7500", False, set()),
        ("0000|0000 0000", False, {"frame-length"}),
        ("0000 0000|0000", False, set()),
        ("0000|6001|00", True, {"frame-length"}),
        ("0000|7800|00 6001", True, set()),
    ],
)
def test_word_rule(text, from_reset, expected):
    assert found(listed(text, from_reset=from_reset)) == expected


def test_missing_dummy_says_what_the_word_became():
    (finding,) = listed("6FFF 6001", from_reset=True, chain=2).findings
    assert "6FFFh" in finding.message and "acts as 2FFFh" in finding.message


def test_chain_is_followed_chip_by_chip():
    report = listed("0000 0000|6001 7200|6003 6002", from_reset=True, chain=2)
    (finding,) = report.findings
    assert (finding.rule, finding.line, finding.message[:6]) == ("write-while-locked", 3, "chip 0")
    assert "chip 0: MASK=000h" in report.state and "chip 1: MASK=003h" in report.state


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([0x6123, 0xE000, (0xF100, 0xE123)], set()),
        ([0x6123, 0xE000, (0xF100, 0xE122)], {"read-mismatch"}),
        ([0x6123, (0xF100, 0x6122)], {"read-mismatch"}),
        ([0x7500, 0xF200, (0xF500, 0xF2FF), (0xF000, 0xF50F), (0xF100, 0xF071)], set()),
        ([0xF000, (0xF100, 0xF0C0)], {"read-mismatch?"}),
        ([0xF700, (0xF100, 0xF7FF)], {"read-mismatch?"}),
        ([0xF700, (0xF100, 0xF70E)], {"read-mismatch"}),
        ([0x7000, 0xF000, (0xF100, 0xF040)], {"read-mismatch"}),
        ([0x7000, 0x7500, 0xF000, (0xF100, 0xF004)], {"read-mismatch?", "locks-released."}),
        ([0x7200, 0x7500, 0x6001, 0xE000, (0xF100, 0xE000)], {"read-mismatch?", "locks-released."}),
        ([0x7400, 0xF000, (0xF100, 0xF040)], {"read-mismatch"}),
        ([0x7400, 0x6FFF, (0xE000, 0), (0xF000, 0x2000), (0xF100, 0xF043)], set()),
    ],
)
def test_answer(words, expected):
    assert (
        Serial({"serout": 0}).words(0x0000, *words).found(CHIP, from_reset=True, ignore="no-software-reset")
        == expected
    )


@pytest.mark.parametrize(("second", "expected"), [(0xE456, set()), (0xE123, {"read-mismatch"})])
def test_a_read_shows_unknown_state(second, expected):
    # The write may have met a lock, so only the first read tells.
    bus = Serial({"serout": 0}).words((0x6123, 0xABCD), 0xE000, (0xE000, 0xE456), (0xF100, second))
    assert bus.found(CHIP) == expected


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([0x6FFF, (0xF100, 0x2FFF)], {"missing-dummy"}),
        ([0xF000, (0xF100, 0x3000)], {"missing-dummy"}),
        ([0x6FFF, (0xF100, 0x6FFF)], set()),
        ([0x6FFF, (0xF100, 0x2FFE)], {"read-mismatch"}),
        ([0x4000, (0xF100, 0x0000)], {"read-mismatch"}),
        ([0x0000, 0x6FFF, (0xF100, 0x2FFF)], {"read-mismatch"}),
    ],
)
def test_the_echo_shows_that_a_capture_began_at_power_on(words, expected):
    assert Serial({"serout": 0}).words(*words).found(CHIP) == expected


def test_lost_bits_echo_from_the_end_of_a_chain():
    bus = Serial({"serout": 0}).frame(0x6FFF_6001, clocks=32).frame(0xF100_F100, 0x2FFF_6001, clocks=32)
    (finding,) = bus.report(CHIP, chain=2).findings
    assert "6FFFh (WRITE MASK = FFFh) acts as 2FFFh" in finding.message


@pytest.mark.parametrize("stuck", [0x0000, 0xFFFF])
def test_a_serout_that_is_not_wired_can_be_left_out(stuck):
    bus = Serial({"serout": stuck & 1}).words((0x6123, stuck), (0x6456, stuck))
    (finding,) = bus.report(CHIP).findings
    assert finding.message.endswith("pass --map serout=")
    assert bus.found(CHIP, signals={"serout": ""}) == set()


@pytest.mark.parametrize(("status", "expected"), [(0xF040, set()), (0xF000, {"frame-length"})])
def test_dummy_byte_is_due_after_a_por_is_read_back(status, expected):
    bus = Serial({"serout": 0}).words(0xF000, (0xF100, status)).frame(0, 0xF1, clocks=8)
    assert bus.found(CHIP) == expected


def test_uvlo_pin_shows_a_por():
    bus = Serial({"uvlo": 1}).words(0x6FFF).after(1000, uvlo=0).words(0x6FFF)
    assert bus.found(CHIP) == {"access-in-reset?", "missing-dummy", "no-software-reset."}


def test_capture_that_begins_inside_a_frame_leaves_the_state_unknown():
    report = Serial().frame(0x79, clocks=8).words(0x7300, 0x6001).report(CHIP)
    assert not report.findings
    assert report.state.startswith("MASK=001h CAL=?,?")


def test_no_latch_is_no_traffic():
    assert Serial().pulses("sclk", 500, 500, count=64).found(CHIP) == {"not-latched", "no-traffic"}
    assert Serial().pulses("sclk", 500, 500, count=16).found(CHIP) == set()
