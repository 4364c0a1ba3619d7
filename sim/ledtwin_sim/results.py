"""Tells the outcome of a regression: failures in full, a table, and a JUnit file."""

import shlex
from collections.abc import Iterable, Sequence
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
    lines = [str(outcome.result.failure)]
    if run.vcd and run.vcd.exists():
        lines.append(f"waveform: {shown(run.vcd)}")
    command = [program, "sim", outcome.chip, "--sim", simulator, "--seed", str(run.seed), "-k", run.test]
    return "\n".join([*lines, f"repeat with: {shlex.join(command)}"])


def summary(outcomes: Sequence[Outcome], simulator: str, program: str = "ledtwin") -> str:
    failures = [
        f"FAILED {o.chip} {o.run.test}, seed {o.run.seed}\n{indent(explain(o, simulator, program), '    ')}\n"
        for o in outcomes
        if o.result.failure
    ]
    rows: list[Sequence[object]] = [(simulator, "passed", "failed", "simulated ms", "seconds")]
    for chip, group in _by_chip(outcomes).items():
        failed = sum(bool(o.result.failure) for o in group)
        simulated_ms = sum(o.result.simulated_ns for o in group) / 1e6
        seconds = sum(o.result.seconds for o in group)
        rows.append((chip, len(group) - failed, failed, f"{simulated_ms:.1f}", f"{seconds:.1f}"))
    return "\n".join(
        [*failures, table(rows), f"{len(outcomes) - len(failures)} passed, {len(failures)} failed"]
    )


def write_junit(outcomes: Sequence[Outcome], simulator: str, program: str, path: Path) -> None:
    root = ElementTree.Element("testsuites", _counts(outcomes), name="ledtwin sim")
    for chip, group in _by_chip(outcomes).items():
        name = f"{simulator}.{chip}"
        suite = ElementTree.SubElement(root, "testsuite", _counts(group), name=name)
        for outcome in group:
            run, result = outcome.run, outcome.result
            title = run.vcd.stem if run.vcd else run.test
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
    for outcome in sorted(outcomes, key=lambda o: (o.run.seed, o.run.test)):
        groups.setdefault(outcome.chip, []).append(outcome)
    return dict(sorted(groups.items()))
