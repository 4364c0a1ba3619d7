"""The result of a check, as text, JSON and JUnit."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

from .catalogue import rules
from .findings import Finding

JSON_SCHEMA = 1


def printable(text: str) -> str:
    """Control characters in users' names as escapes, since terminals obey them and XML forbids them."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


@dataclass(frozen=True)
class Report:
    chip: str
    source: str
    format: str
    findings: Sequence[Finding]
    state: str
    """The chip's state at the end, as far as the capture shows it."""
    signals: Mapping[str, str]
    """The file's signal for each port that it has."""
    unjudged: Sequence[str]
    """The timing rules that the capture is too coarse for."""
    notes: Sequence[str]
    """What was passed over or assumed."""
    strict: bool = False

    @property
    def passed(self) -> bool:
        return not any(map(self._fails, self.findings))

    def _fails(self, finding: Finding) -> bool:
        return finding.severity == "error" or (self.strict and finding.severity == "warning")

    def _verdict(self) -> str:
        counts = {
            kind: sum(f.severity == kind for f in self.findings) for kind in ("error", "warning", "note")
        }
        told = ", ".join(f"{count} {kind}{'s' * (count != 1)}" for kind, count in counts.items())
        return f"{'PASSED' if self.passed else 'FAILED'}: {told}"

    def _remarks(self) -> list[str]:
        lines = [f"Signals: {', '.join(f'{port}={name}' for port, name in self.signals.items())}"] * bool(
            self.signals
        )
        lines += [f"Not judged, for want of fine enough times: {', '.join(self.unjudged)}"] * bool(
            self.unjudged
        )
        return [*lines, *(f"Remark: {note}" for note in self.notes)]

    def __str__(self) -> str:
        head = f"{self.source}: {self.format}, checked against the {self.chip.upper()}"
        lines = [
            head,
            *map(str, self.findings),
            *self._remarks(),
            self._verdict(),
            f"Final state: {self.state}",
        ]
        return printable("\n".join(lines))

    def to_json(self) -> str:
        fields = ("rule", "severity", "time_ns", "line", "count", "message")
        return json.dumps(
            {
                "schema": JSON_SCHEMA,
                "chip": self.chip,
                "passed": self.passed,
                "findings": [{name: getattr(finding, name) for name in fields} for finding in self.findings],
                **{
                    name: getattr(self, name)
                    for name in ("source", "format", "signals", "unjudged", "notes", "state")
                },
            },
            indent=2,
        )

    def to_junit(self) -> str:
        """One test case a rule."""
        root = ElementTree.Element("testsuites")
        suite = ElementTree.SubElement(root, "testsuite", name=printable(self.source))
        for rule in rules(self.chip):
            case = ElementTree.SubElement(suite, "testcase", classname=f"ledtwin.{self.chip}", name=rule.name)
            found = [finding for finding in self.findings if finding.rule == rule.name]
            text = printable("\n".join(map(str, found)))
            if failing := [finding for finding in found if self._fails(finding)]:
                ElementTree.SubElement(case, "failure", message=printable(failing[0].message)).text = text
            elif found:
                ElementTree.SubElement(case, "system-out").text = text
            elif rule.name in self.unjudged:
                ElementTree.SubElement(case, "skipped", message="the capture is too coarse")
        for name, path in (("tests", "testcase"), ("failures", "*/failure"), ("skipped", "*/skipped")):
            suite.set(name, str(len(suite.findall(path))))
        ElementTree.SubElement(suite, "system-out").text = str(self)
        ElementTree.indent(root)
        xml: bytes = ElementTree.tostring(root, encoding="us-ascii", xml_declaration=True)
        return xml.decode()
