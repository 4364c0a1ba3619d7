"""Synthesis counts cells, and refuses a latch or a loop."""

import re
from functools import partial

import pytest

from ledtwin_rtl import CHIPS
from ledtwin_sim.regression import choose_runs
from ledtwin_sim.signoff import netlist, synth
from ledtwin_sim.signoff.yosys import ToolError
from ledtwin_sim.verilog import export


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


@pytest.fixture
def one_test_on_icarus(monkeypatch):
    """`make synth` runs them all. This spares a Verilator build."""
    monkeypatch.setattr(netlist, "SIMULATOR", "icarus")
    monkeypatch.setattr(netlist, "choose_runs", partial(choose_runs, pattern="truth_table"))


def last_row(capsys):
    return re.split(r"  +", capsys.readouterr().out.splitlines()[-1])


@pytest.mark.needs("iverilog")
def test_the_command_reports_a_chip(tmp_path, capsys, one_test_on_icarus):
    assert synth.main(["bd6150", "--out", str(tmp_path)]) == 0
    chip, _, luts, flip_flops, _, highest, tests, result = last_row(capsys)
    assert (chip, tests, result) == ("bd6150", "1/1", "pass")
    # The synchroniser alone has two flip-flops for each of 20 inputs.
    assert int(flip_flops) > 40
    assert int(luts) > 0
    assert 20 < int(highest.removesuffix(" MHz")) < 500
    assert (tmp_path / "synth/bd6150/bd6150.json").is_file()


@pytest.mark.needs("iverilog")
def test_the_command_exits_1_on_a_wrong_netlist(tmp_path, monkeypatch, capsys, one_test_on_icarus):
    wrong = export("bd6150").replace("assign strings_used = ", "assign strings_used = ~")
    monkeypatch.setattr(synth, "export", lambda chip: wrong)
    assert synth.main(["bd6150", "--out", str(tmp_path)]) == 1
    assert last_row(capsys)[-2:] == ["0/1", "FAIL"]


@pytest.mark.needs("iverilog")
def test_the_command_exits_1_on_a_missed_clock(tmp_path, monkeypatch, capsys, one_test_on_icarus):
    monkeypatch.setattr(synth, "export", lambda chip: export(chip, clock_hz=1_000_000))
    monkeypatch.setattr(CHIPS["bd6150"], "DEFAULT_CLOCK_HZ", 900_000_000)
    assert synth.main(["bd6150", "--out", str(tmp_path)]) == 1
    assert last_row(capsys)[-2:] == ["1/1", "FAIL"]


def test_the_command_exits_1_on_a_latch(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(synth, "export", lambda chip: design("always @* if (a) y = b;", chip))
    assert synth.main(["bd6150", "--out", str(tmp_path)]) == 1
    assert capsys.readouterr().out.splitlines()[-1].endswith("FAIL")
