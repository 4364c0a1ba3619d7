"""The verdict, `--expect`, and how consequences are folded, in every form of the report."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ledtwin import LedtwinError
from ledtwin.conformance import check
from ledtwin.conformance.findings import Findings
from ledtwin_sim.cli import main

MODE_1 = Path(__file__).parents[1] / "field" / "spi-mode1-at-25MHz.csv"


@pytest.fixture
def checked(tmp_path, capsys):
    def run(words, *options):
        (tmp_path / "words.txt").write_text(words.replace(" ", "\n") + "\n")
        status = main(["check", str(tmp_path / "words.txt"), "--chip", "bd18377", *map(str, options)])
        return status, capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("words", "options", "verdict", "leds"),
    [
        ("7800 6001", [], "PASSED", "lit"),
        ("7800 6001", ["--expect", "lit"], "PASSED", "lit"),
        ("7800 6001", ["--expect", "dark"], "FAILED", "lit"),
        ("7800", ["--expect", "dark"], "PASSED", "dark"),
        ("6001", ["--expect", "lit"], "FAILED", "unknown"),
        ("6001", ["--expect", "dark"], "FAILED", "unknown"),
        ("0000 0000", [], "INCONCLUSIVE", "unknown"),
        ("0000 0000", ["--from-reset", "--expect", "dark"], "INCONCLUSIVE", "dark"),
    ],
)
def test_every_form_gives_the_same_verdict(checked, words, options, verdict, leds):
    passed = verdict == "PASSED"
    (status, text), (_, as_json), (_, junit) = (
        checked(words, *options, "--format", form) for form in ("text", "json", "junit")
    )
    report = json.loads(as_json)
    assert status == (0 if passed else 1)
    assert f"\nLEDs {leds}: " in text and f"\n{verdict}: " in text
    assert (report["verdict"], report["passed"], report["leds"]["state"]) == (verdict, passed, leds)
    assert (ElementTree.fromstring(junit).find("testsuite").get("failures") == "0") == passed


def test_report_goes_to_a_file_and_its_text_to_the_terminal(checked, tmp_path):
    _, text = checked("7800 6001", "--format", "json", "--output", tmp_path / "report.json")
    assert "PASSED: 0 errors" in text
    assert json.loads((tmp_path / "report.json").read_text())["passed"]


def test_unknown_expectation_is_refused():
    with pytest.raises(LedtwinError, match="--expect on: choose from lit, dark"):
        check(MODE_1, "bd18377", expect="on")


def test_consequence_is_folded_under_its_cause():
    report = check(MODE_1, "bd18377")
    assert [(f.rule, f.follows_from) for f in report.findings] == [("spi-mode", None), ("t-sehd", "spi-mode")]
    assert "\n  which also causes: t-sehd (5 times)\n" in str(report)
    assert "FAILED: 1 error," in str(report)


def test_waiving_a_cause_does_not_waive_its_consequences():
    report = check(MODE_1, "bd18377", ignore="spi-mode")
    assert [(f.rule, f.follows_from) for f in report.findings] == [("t-sehd", None)]
    assert report.verdict == "FAILED"


@pytest.mark.parametrize(("first_ns", "cause"), [(150, "dead-clock"), (50, None)])
def test_a_fault_that_began_before_the_cause_is_not_folded(first_ns, cause):
    found = Findings("bd18377")
    for time_ns in (first_ns, 200):
        found.add("frame-length", (time_ns, None), "a consequence")
    found.add("dead-clock", (100, None), "the cause")
    found.explain("dead-clock", ["frame-length"], since_ns=100)
    assert [(f.rule, f.follows_from) for f in found.listed()] == [
        ("dead-clock", None),
        ("frame-length", cause),
    ]
