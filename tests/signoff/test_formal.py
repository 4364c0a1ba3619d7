"""The formal flow passes the real RTL, and fails a broken one, a vacuous property and a missing tool."""

import pytest
from amaranth import Module, Mux

from ledtwin_rtl.blocks import Flags
from ledtwin_sim.signoff import formal


def test_the_real_rtl_is_proved_and_covered(tmp_path, capsys):
    assert formal.main(["BD6592MUV", "--out", str(tmp_path)]) == 0
    chip, properties, proved, covered, result = capsys.readouterr().out.splitlines()[-1].split()
    assert (chip, result) == ("bd6592", "pass")
    assert int(properties) == int(proved) == int(covered) > 10


def leaky(flags, platform):
    """Flags that last only as long as their cause."""
    m = Module()
    m.d.comb += flags.now.eq(Mux(flags.clear, 0, flags.set))
    m.d.sync += flags.held.eq(flags.now)
    return m


def test_a_latch_that_lets_go_fails_with_a_counterexample(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(Flags, "elaborate", leaky)
    assert formal.main(["bd6150", "--out", str(tmp_path)]) == 1
    out, err = capsys.readouterr()
    assert out.splitlines()[-1].endswith("FAIL")
    assert "dropped_string_release is false" in err
    assert (tmp_path / "formal/bd6150/prove/sby/engine_0/trace.vcd").is_file()


def test_a_reset_that_does_nothing_fails(tmp_path, monkeypatch):
    monkeypatch.setattr("ledtwin_rtl.bd18377.top.ResetInserter", lambda reset: lambda block: block)
    outcome = formal.check("bd18377", "prove", tmp_path)
    assert outcome.shown == []
    assert "reset_forces_outputs_off_and_serout_low is false" in outcome.problems


def test_a_fault_deeper_than_the_induction_fails(tmp_path, monkeypatch):
    # No trace shorter than two whole bytes shows a pointer of 0Fh.
    monkeypatch.setattr("ledtwin_rtl.bd65b60.top.REGISTER_COUNT", 16)
    outcome = formal.check("bd65b60", "prove", tmp_path)
    assert outcome.shown == []
    assert outcome.problems[0].startswith("pointer_")
    assert outcome.problems[0].endswith("is not proved by induction")


def test_a_vacuous_property_fails(tmp_path, monkeypatch):
    source = formal._source
    vacuous = "`PROVE(empty_promise, boost_en && seen_ovp, 0)\nendmodule"
    monkeypatch.setattr(formal, "_source", lambda name: source(name).replace("endmodule", vacuous))
    assert formal.check("bd6150", "cover", tmp_path).problems[:-1] == [
        "no trace reaches the premise of empty_promise"
    ]


@pytest.mark.parametrize(("arguments", "message"), [(["bd1"], "bd1"), ([], "pip install '.[signoff]'")])
def test_a_wrong_chip_or_a_missing_tool_exits_2(monkeypatch, capsys, arguments, message):
    monkeypatch.setattr("shutil.which", lambda tool, path: None)
    assert formal.main(arguments) == 2
    assert message in capsys.readouterr().err
