"""The sequential equivalence check, on a small design whose mutants can be judged by eye."""

import pytest

from ledtwin.errors import LedtwinError
from ledtwin_sim.signoff import equivalence
from ledtwin_sim.signoff.equivalence import Verdict, compare
from ledtwin_sim.signoff.mutants import READ_DESIGN, Mutant
from ledtwin_sim.signoff.yosys import yosys

pytestmark = pytest.mark.needs("berkeley-abc")

# `done` rises after 40 clocks of `run`. `hold` is 0 in every state that is reached.
DESIGN = """
module timer(input clk, input run, input hold, output done);
  reg [6:0] count = 0;
  assign done = count == 40;
  always @(posedge clk) count <= !run ? 7'd0 : done ? count : count + 7'd1 ^ {6'd0, hold};
endmodule
module top(input clk, input run, output done);
  reg once = 0, never = 0;
  always @(posedge clk) begin once <= once | run; never <= never & once; end
  timer timer(clk, run, never, done);
endmodule
"""


@pytest.fixture(scope="module")
def judge(tmp_path_factory):
    folder = tmp_path_factory.mktemp("equivalence")
    (folder / "top.v").write_text(DESIGN)
    yosys(READ_DESIGN.format(top="top") + "tee -q -o cells.txt select -list c:*\n", folder, "list")
    cells = [line.partition("/")[2] for line in (folder / "cells.txt").read_text().split()]

    def judge(mode, kind, port, bit):
        (cell,) = [cell for cell in cells if f"${kind}$" in cell]
        command = f"mutate -mode {mode} -module top -cell {cell} -port {port} -portbit {bit}"
        return compare([Mutant(1, "", "", command)], "top", folder)[0]

    return judge


def test_a_bit_that_the_count_never_reaches_is_proved_harmless(judge):
    assert judge("const0", "add", "Y", 6).verdict is Verdict.EQUIVALENT


def test_a_difference_in_a_state_that_other_blocks_rule_out_is_none(judge):
    assert judge("const0", "xor", "B", 0).verdict is Verdict.EQUIVALENT


def test_a_late_difference_comes_with_the_inputs_that_show_it(judge):
    proof = judge("const0", "add", "Y", 5)
    lines = proof.counterexample.splitlines()
    assert proof.verdict is Verdict.DIFFERENT
    assert (lines[0], lines[-1]) == ("clock 0: run=1", "clock 40: an output differs")


def fake_abc(tmp_path, monkeypatch, script):
    program = tmp_path / "abc"
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    monkeypatch.setattr(equivalence, "find_abc", lambda: str(program))


def test_a_proof_that_runs_out_of_time_is_undecided(judge, tmp_path, monkeypatch):
    fake_abc(tmp_path, monkeypatch, "kill -XCPU $$")
    assert judge("const0", "add", "Y", 6).verdict is Verdict.UNDECIDED


def test_a_prover_that_says_nothing_is_an_error(judge, tmp_path, monkeypatch):
    fake_abc(tmp_path, monkeypatch, "exit 0")
    with pytest.raises(LedtwinError, match="ABC gave no result"):
        judge("const0", "add", "Y", 6)
