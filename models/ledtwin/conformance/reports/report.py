"""The result of a run, and its verdict."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ...errors import LedtwinError
from ..catalogue import rule_names
from ..checker import Checker
from ..findings import Finding
from ..leds import Leds
from . import formats

Verdict = Literal["PASSED", "FAILED", "INCONCLUSIVE"]

EXPECTATIONS = ("lit", "dark")
# These say only that there was nothing to judge, which is no proof of a fault.
_RULES_OF_ABSENCE = ("no-traffic", "undersampled")


@dataclass(frozen=True)
class Report:
    chip: str
    source: str
    format: str
    findings: Sequence[Finding]
    """The gravest first, and each cause before the findings that follow from it."""
    state: str
    """The chip's state at the end, as far as the capture shows it."""
    signals: Mapping[str, str]
    """The file's signal for each port that it has."""
    unjudged: Sequence[str]
    """The timing rules that the capture is too coarse for."""
    notes: Sequence[str]
    """What was passed over or assumed."""
    strict: bool = False
    leds: Leds = Leds("unknown", "they were not followed")  # noqa: RUF009 (a tuple)
    expect: str | None = None
    """How the LEDs were to end: `lit` or `dark`."""
    unheard: str | None = None
    """Why nothing for this chip was judged, and what to do instead. None if something was."""
    run_failure: str | None = None
    """How the program under test failed by itself, such as by its exit status."""
    currents: Sequence[Sequence[float]] | None = None
    """Amperes into each LED pin of each chip at the end, while PWM has them on. None without a board."""

    @property
    def verdict(self) -> Verdict:
        broken = [finding for finding in self.findings if self.fails(finding)]
        if self.run_failure:
            return "FAILED"
        if self.unheard and all(finding.rule in _RULES_OF_ABSENCE for finding in broken):
            return "INCONCLUSIVE"
        return "FAILED" if broken or self.misses_expectation else "PASSED"

    @property
    def passed(self) -> bool:
        return self.verdict == "PASSED"

    @property
    def misses_expectation(self) -> bool:
        return self.expect not in (None, self.leds.state)

    def fails(self, finding: Finding) -> bool:
        return finding.severity == "error" or (self.strict and finding.severity == "warning")

    def __str__(self) -> str:
        return formats.as_text(self)

    def to_json(self) -> str:
        return formats.as_json(self)

    def to_junit(self) -> str:
        """One test case per rule."""
        return formats.as_junit(self)


def validate_expectation(expect: str | None) -> None:
    if expect not in (None, *EXPECTATIONS):
        raise LedtwinError(f"--expect {expect}: choose from {', '.join(EXPECTATIONS)}")


def conclude(
    checker: Checker,
    *,
    source: str,
    format: str,
    signals: Mapping[str, str] | None = None,
    unjudged: Sequence[str] = (),
    notes: Sequence[str] = (),
    strict: bool = False,
    ignore: Iterable[str] = (),
    expect: str | None = None,
) -> Report:
    """The report of a checker that has been finished, or of the copy that `ended` gives of a live one."""
    validate_expectation(expect)
    ignored, findings = rule_names(ignore), checker.findings()
    waived = [f"{finding.count} of {finding.rule} waived" for finding in findings if finding.rule in ignored]
    kept = [
        replace(finding, follows_from=None) if finding.follows_from in ignored else finding
        for finding in findings
        if finding.rule not in ignored
    ]
    return Report(
        chip=checker.CHIP,
        source=source,
        format=format,
        findings=kept,
        state=checker.state(),
        signals=dict(signals or {}),
        unjudged=list(unjudged),
        notes=[*notes, *checker.notes, *waived],
        strict=strict,
        leds=checker.leds(),
        expect=expect,
        unheard=checker.unheard(),
    )
