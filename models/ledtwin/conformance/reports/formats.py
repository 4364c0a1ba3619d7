"""A report as text, JSON and JUnit."""

import json
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from ..._reports import JSON_SCHEMA, junit_file, printable
from ..catalogue import rules

if TYPE_CHECKING:
    from .report import Report

_FINDING_KEYS = ("rule", "severity", "time_ns", "line", "count", "message", "follows_from")
_REPORT_KEYS = (
    "source",
    "format",
    "signals",
    "unjudged",
    "notes",
    "state",
    "expect",
    "unheard",
    "run_failure",
)


def finding_lines(report: "Report") -> Iterator[str]:
    """A line for each finding, but only one for all those that follow from a cause."""
    for cause, group in groupby(report.findings, key=lambda finding: finding.follows_from):
        if cause is None:
            yield from map(str, group)
            continue
        counts: Counter[str] = Counter()
        for finding in group:
            counts[finding.rule] += finding.count
        told = [rule if count == 1 else f"{rule} ({count} times)" for rule, count in counts.items()]
        yield f"  which also causes: {', '.join(told)}"


def remark_lines(report: "Report") -> Iterator[str]:
    if report.signals:
        yield "Signals: " + ", ".join(f"{port}={name}" for port, name in report.signals.items())
    if report.unjudged:
        yield "Timing not judged, since the times are missing or too coarse: " + ", ".join(report.unjudged)
    for note in report.notes:
        yield f"Remark: {note}"


def verdict_line(report: "Report") -> str:
    if report.verdict == "INCONCLUSIVE":
        return f"INCONCLUSIVE: {report.unheard}"
    counts = Counter(finding.severity for finding in report.findings if finding.follows_from is None)
    told = ", ".join(
        f"{counts[severity]} {severity}" + ("" if counts[severity] == 1 else "s")
        for severity in ("error", "warning", "note")
    )
    if report.misses_expectation:
        told += f"; {_expectation(report)}"
    if report.run_failure:
        told += f"; {report.run_failure}"
    return f"{report.verdict}: {told}"


def final_state_line(report: "Report") -> str:
    line = f"Final state: {report.state}"
    if report.currents is not None:
        by_chip = [" ".join(f"{1000 * amps:.3g}" for amps in pins) for pins in report.currents]
        line += f"; LED currents in mA: {'; '.join(by_chip)}"
    return line


def as_text(report: "Report") -> str:
    lines = [
        f"{report.source}: {report.format}, checked against the {report.chip.upper()}",
        *finding_lines(report),
        *remark_lines(report),
        f"LEDs {report.leds}",
        verdict_line(report),
        final_state_line(report),
    ]
    return printable("\n".join(lines))


def as_json(report: "Report") -> str:
    whole = {
        "schema": JSON_SCHEMA,
        "chip": report.chip,
        "verdict": report.verdict,
        "passed": report.passed,
        "leds": {"state": report.leds.state, "reason": report.leds.reason},
        "currents_ma": report.currents
        and [[round(1000 * amps, 6) for amps in pins] for pins in report.currents],
        "findings": [{key: getattr(finding, key) for key in _FINDING_KEYS} for finding in report.findings],
        **{key: getattr(report, key) for key in _REPORT_KEYS},
    }
    return json.dumps(whole, indent=2)


def as_junit(report: "Report") -> str:
    """A test case per rule, one for `--expect`, and one for a run that failed or judged nothing."""
    suite = ElementTree.Element("testsuite", name=printable(report.source))

    def add_case(name: str) -> ElementTree.Element:
        return ElementTree.SubElement(suite, "testcase", classname=f"ledtwin.{report.chip}", name=name)

    for rule in rules(report.chip):
        case = add_case(rule.name)
        found = [finding for finding in report.findings if finding.rule == rule.name]
        text = printable("\n".join(map(str, found)))
        if failing := [finding for finding in found if report.fails(finding)]:
            ElementTree.SubElement(case, "failure", message=printable(failing[0].message)).text = text
        elif found:
            ElementTree.SubElement(case, "system-out").text = text
        elif rule.name in report.unjudged:
            ElementTree.SubElement(case, "skipped", message="the capture is too coarse")
    if report.expect:
        case = add_case("expect")
        if report.misses_expectation:
            message = f"{_expectation(report)}: {report.leds.reason}"
            ElementTree.SubElement(case, "failure", message=printable(message))
    if report.verdict == "INCONCLUSIVE" or report.run_failure:
        ElementTree.SubElement(add_case("verdict"), "failure", message=printable(verdict_line(report)))
    return junit_file(suite, as_text(report))


def _expectation(report: "Report") -> str:
    return f"the LEDs were expected to end {report.expect}, and are {report.leds.state}"
