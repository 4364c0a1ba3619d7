"""Synthesis counts cells, and refuses a latch or a loop."""

import pytest

from ledtwin_rtl import CHIPS
from ledtwin_sim.signoff import synth
from ledtwin_sim.signoff.yosys import ToolError


def design(body, name="top"):
    return f"module {name}(input clk, input a, input b, output reg y);\n{body}\nendmodule\n"


def test_cells_are_counted(tmp_path):
    area = synth.synthesise(
        design("reg x; always @(posedge clk) begin x <= a ^ b; y <= x; end"), "top", tmp_path
    )
    assert area == synth.Area(luts=1, flip_flops=2, carries=0)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("always @* if (a) y = b;", "latches"),
        (
            "wire p, q; assign p = a & q; assign q = b | p; always @(posedge clk) y <= q;",
            "problems in 'check",
        ),
    ],
    ids=["latch", "loop"],
)
def test_a_latch_or_a_loop_is_refused(tmp_path, body, message):
    with pytest.raises(ToolError, match=message):
        synth.synthesise(design(body), "top", tmp_path)


def test_the_command_reports_a_chip(tmp_path, capsys):
    assert synth.main(["bd6592", "--out", str(tmp_path)]) == 0
    chip, _, _, luts, flip_flops, _, highest_mhz, _, result = capsys.readouterr().out.splitlines()[-1].split()
    assert (chip, result) == ("bd6592", "pass")
    # The synchroniser alone has two flip-flops for each of 21 inputs.
    assert int(flip_flops) > 42
    assert int(luts) > 0
    assert 20 < int(highest_mhz) < 500
    assert (tmp_path / "synth/bd6592/bd6592.json").is_file()


def test_the_command_exits_1_on_a_latch(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(synth, "export", lambda chip: design("always @* if (a) y = b;", chip))
    assert synth.main(["bd6150", "--out", str(tmp_path)]) == 1
    assert capsys.readouterr().out.splitlines()[-1].endswith("FAIL")


def test_the_command_exits_1_on_a_missed_clock(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(CHIPS["bd6592"], "DEFAULT_CLOCK_HZ", 900_000_000)
    assert synth.main(["bd6592", "--out", str(tmp_path)]) == 1
    assert capsys.readouterr().out.splitlines()[-1].split()[-2:] == ["MHz", "FAIL"]
