"""Recordings are read back with vcdvcd, which shares no code with the writer."""

import subprocess
import sys
from pathlib import Path

import pytest
from vcdvcd import VCDVCD

from board.boards import ALL, running, state, switch_on
from ledtwin import LedtwinError
from ledtwin.board import BD65B60Board, BD6150Board, BD6592Board


def trace(path, name):
    vcd = VCDVCD(str(path))
    parse = float if vcd[name].var_type == "real" else lambda bits: int(bits, 2)
    return {time: parse(value) for time, value in vcd[name].tv if value != "x"}


@pytest.mark.parametrize("kind", ALL)
def test_recording_ends_on_the_boards_state(kind, tmp_path):
    board, path = kind(), tmp_path / "run.vcd"
    with board.record(path):
        switch_on(board).advance(ms=5)
        board.open_string(1)
    recorded = path.read_text()
    for pin, (amps, volts) in enumerate(zip(board.currents, board.pin_voltages, strict=True)):
        assert trace(path, f"board.current{pin}").popitem()[1] == pytest.approx(amps)
        assert trace(path, f"board.pin_voltage{pin}").popitem()[1] == pytest.approx(volts)
    assert trace(path, f"{board.chip.NAME}.led_on").popitem()[1] == board.chip.outputs.led_on
    assert VCDVCD(str(path)).endtime == 5_000_000
    board.advance(ms=1)
    assert path.read_text() == recorded


def test_vout_rises_to_the_limit_at_the_instant_of_ovp(tmp_path):
    board, path = running(BD6150Board), tmp_path / "run.vcd"
    with board.record(path):
        board.advance(ms=1)
        board.open_string(2)
        board.advance(ms=1)
    vout = trace(path, "board.vout")
    peak = max(vout, key=vout.get)
    assert vout[peak] == pytest.approx(2256 / 56) and 11_000_000 < peak < 11_200_000
    assert trace(path, "bd6150.ovp")[peak] == trace(path, "bd6150.failflag_oe")[peak] == 1


def test_a_short_hiccup_is_drawn_whole_and_a_long_one_is_marked_as_skipped(tmp_path):
    recorded, plain, path = running(BD65B60Board), running(BD65B60Board), tmp_path / "run.vcd"
    for board in (recorded, plain):
        board.open_string(0)
    with recorded.record(path):
        recorded.advance(ms=10)
        recorded.advance(ms=3.6e6)
    plain.advance(ms=3.6e6 + 10)
    assert state(recorded) == state(plain)
    # A cycle is 1 V down at 20 mA and up at about 80 mA on 1 µF, so 62 µs.
    assert 150 < sum(level for time, level in trace(path, "bd65b60.ovp").items() if time < 20_000_000) < 170
    (start,) = [time for time, level in trace(path, "board.skipped").items() if level]
    assert 20_000_000 < start < 22_000_000
    assert trace(path, "board.skipped").popitem() == (pytest.approx(recorded.now, abs=100_000), 0)


def test_a_failing_block_keeps_its_recording_and_its_error(tmp_path):
    board, path = running(BD6592Board), tmp_path / "run.vcd"
    with pytest.raises(OSError, match="the user's own"), board.record(path):
        board.advance(ms=1)
        raise OSError("the user's own")
    assert VCDVCD(str(path)).endtime == 11_000_000


def test_unusable_path_is_refused(tmp_path):
    board = BD6592Board()
    with pytest.raises(LedtwinError, match="cannot write"), board.record(tmp_path):
        pass
    with pytest.raises(TypeError, match="path"), board.record(3):
        pass


def test_example_plots_a_lost_string(tmp_path):
    script = Path(__file__).parents[2] / "examples" / "bd6150_open_string.py"
    run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "VOUT peaked at 37.4 V and returned to 32.7 V" in run.stdout
    assert "19.6 19.6 0.0 19.6 19.6 19.6" in run.stdout
    assert (tmp_path / "build" / "bd6150_open_string.png").read_bytes().startswith(b"\x89PNG")
