"""What broke a rule, with repeats of one fault counted together."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from .catalogue import Severity, rules
from .units import duration

Place = tuple[int | None, int | None]
"""A time in nanoseconds and a line of the file. Either may be missing."""

# Past these, a fault only counts, so that memory stays flat.
_MOST_KINDS_A_RULE = 20
_MOST_PLACES = 1000


@dataclass(frozen=True)
class Finding:
    """The time, line and message are those of the first of `count` occurrences."""

    rule: str
    severity: Severity
    time_ns: int | None
    line: int | None
    count: int
    message: str
    places: Sequence[Place] = field(default=(), repr=False, compare=False)

    def __str__(self) -> str:
        where = [] if self.time_ns is None else [f"at {duration(self.time_ns)}"]
        where += [] if self.line is None else [f"line {self.line}"]
        where += [f"{self.count} times"] if self.count > 1 else []
        return f"{self.severity} {self.rule}{', '.join(['', *where])}: {self.message}"


class Findings:
    def __init__(self, chip: str) -> None:
        self._severities = {rule.name: rule.severity for rule in rules(chip)}
        self._groups: dict[tuple[str, Severity, Hashable], tuple[str, list[Place]]] = {}
        self._counts: Counter[tuple[str, Severity, Hashable]] = Counter()
        self._kinds: Counter[str] = Counter()

    def add(
        self, rule: str, place: Place, message: str, *, kind: Hashable = None, interpreted: bool = False
    ) -> None:
        """Occurrences with one `kind` are one fault. One that is `interpreted` is at most a warning."""
        severity = self._severities[rule]
        if interpreted:
            severity = "warning" if severity == "error" else severity
            message += " (this rests on our interpretation of the datasheet)"
        self._count((rule, severity, kind), message, [place], 1)

    def add_all(self, rule: str, times: Sequence[int], message: str) -> None:
        places: list[Place] = [(time, None) for time in times[:_MOST_PLACES]]
        self._count((rule, self._severities[rule], None), message, places, len(times))

    def include(self, other: "Findings") -> None:
        for key, (message, places) in other._groups.items():
            self._count(key, message, places, other._counts[key])

    def doubt(self, reason: str) -> None:
        """Make every error so far a warning."""
        errors = [key for key in self._groups if key[1] == "error"]
        for key in errors:
            message, places = self._groups.pop(key)
            self._count((key[0], "warning", key), f"{message} ({reason})", places, self._counts.pop(key))

    def clear(self) -> None:
        for table in (self._groups, self._counts, self._kinds):
            table.clear()

    def listed(self) -> list[Finding]:
        """In the order in which they happened."""
        found = [
            Finding(key[0], key[1], *places[0], self._counts[key], message, tuple(places))
            for key, (message, places) in self._groups.items()
        ]
        return sorted(found, key=lambda f: (f.time_ns is None, f.time_ns or 0, f.line or 0, f.rule))

    def _count(
        self, key: tuple[str, Severity, Hashable], message: str, places: list[Place], count: int
    ) -> None:
        if key not in self._groups and self._kinds[key[0]] >= _MOST_KINDS_A_RULE:
            key, message = (*key[:2], ...), f"further faults of this rule, the first being: {message}"
        if key not in self._groups:
            self._kinds[key[0]] += 1
            self._groups[key] = message, []
        kept = self._groups[key][1]
        kept += places[: _MOST_PLACES - len(kept)]
        self._counts[key] += count
