"""Tells the outcome of a regression: the failures, a table, and a JUnit file."""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from textwrap import indent
from xml.etree import ElementTree

from ledtwin._files import replacing

from .regression import Outcome


def table(rows: Iterable[Sequence[object]]) -> str:
    """The first column to the left and the others to the right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells
    )


def shown(path: Path) -> Path:
    """Relative to the working folder, if it is inside."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def explain(outcome: Outcome, simulator: str, program: str) -> str:
    run = outcome.run
    lines = [str(outcome.result.failure).rstrip()]
    if outcome.vcd.exists():
        lines.append(f"waveform: {shown(outcome.vcd)}")
    command = [program, "sim", outcome.chip, "--sim", simulator, "--seed", str(run.seed), "-k", run.test.name]
    return "\n".join([*lines, f"repeat with: {shlex.join(command)}"])


def _failures(failed: list[Outcome], simulator: str, program: str) -> Iterator[str]:
    """One bug fails many tests, so only one is shown whole: that with the shortest way to its failure."""
    first, *others = sorted(failed, key=lambda o: (not o.vcd.exists(), o.result.simulated_ns))
    yield f"FAILED {first.chip} {first.run.test.name}, seed {first.run.seed}"
    yield indent(explain(first, simulator, program), "    ") + "\n"
    for other in others:
        reason = str(other.result.failure).partition("\n")[0]
        yield f"FAILED {other.chip} {other.run.test.name}, seed {other.run.seed}: {reason}"
    if others:
        yield "The JUnit file has each failure in full.\n"


def summary(outcomes: Sequence[Outcome], simulator: str, program: str = "ledtwin") -> str:
    failures = [outcome for outcome in outcomes if outcome.result.failure]
    lines = list(_failures(failures, simulator, program)) if failures else []
    rows: list[Sequence[object]] = [(simulator, "passed", "failed", "simulated ms", "seconds")]
    for chip, group in _by_chip(outcomes).items():
        failed = sum(bool(o.result.failure) for o in group)
        simulated_ms = sum(o.result.simulated_ns for o in group) / 1e6
        seconds = sum(o.result.seconds for o in group)
        rows.append((chip, len(group) - failed, failed, f"{simulated_ms:.1f}", f"{seconds:.1f}"))
    return "\n".join([*lines, table(rows), f"{len(outcomes) - len(failures)} passed, {len(failures)} failed"])


def write_junit(outcomes: Sequence[Outcome], simulator: str, program: str, path: Path) -> None:
    root = ElementTree.Element("testsuites", _counts(outcomes), name="ledtwin sim")
    for chip, group in _by_chip(outcomes).items():
        name = f"{simulator}.{chip}"
        suite = ElementTree.SubElement(root, "testsuite", _counts(group), name=name)
        for outcome in group:
            title, result = outcome.vcd.stem, outcome.result
            case = ElementTree.SubElement(
                suite, "testcase", classname=name, name=title, time=f"{result.seconds:.3f}"
            )
            if result.failure:
                # A tool's message may hold control characters, which XML cannot.
                text = "".join(
                    c for c in explain(outcome, simulator, program) if c.isprintable() or c == "\n"
                )
                ElementTree.SubElement(case, "failure", message=text.partition("\n")[0]).text = text
    ElementTree.indent(root)
    with replacing(path) as file:
        ElementTree.ElementTree(root).write(file, encoding="unicode", xml_declaration=True)


def _counts(outcomes: Sequence[Outcome]) -> dict[str, str]:
    return {"tests": str(len(outcomes)), "failures": str(sum(bool(o.result.failure) for o in outcomes))}


def _by_chip(outcomes: Iterable[Outcome]) -> dict[str, list[Outcome]]:
    groups: dict[str, list[Outcome]] = {}
    for outcome in sorted(outcomes, key=lambda o: (o.run.seed, o.run.test.name)):
        groups.setdefault(outcome.chip, []).append(outcome)
    return dict(sorted(groups.items()))
