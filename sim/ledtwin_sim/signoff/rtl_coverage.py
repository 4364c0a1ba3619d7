"""Reads Verilator's line and toggle counts, and applies the checked-in exclusions."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

EXCLUSIONS = Path(__file__).with_name("coverage_exclusions.toml")


class Point(NamedTuple):
    kind: str
    """`line` or `toggle`."""
    name: str
    """The block, then the signal's bit and direction or the source line."""
    line: int


class Exclusion(NamedTuple):
    kind: str
    pattern: str
    reason: str

    def matches(self, point: Point) -> bool:
        return point.kind == self.kind and bool(re.fullmatch(f"({self.pattern})(:.->.)?", point.name))


def exclusions(chip: str) -> list[Exclusion]:
    tables = tomllib.loads(EXCLUSIONS.read_text(encoding="utf-8"))
    return [Exclusion(**entry) for entry in (*tables["all"], *tables.get(chip, []))]


def read_counts(files: Iterable[Path], source: Path, module: str) -> Counter[Point]:
    """The points of `module` and its blocks, summed over all files and instances."""
    lines = source.read_text(encoding="utf-8").splitlines()
    counts: Counter[Point] = Counter()
    for file in files:
        for keys, count in re.findall(r"^C '(.*)' (\d+)$", file.read_text(encoding="utf-8"), re.MULTILINE):
            item = dict(re.findall(r"\x01([^\x02]*)\x02([^\x01]*)", keys))
            kind, _, owner = item["page"].partition("/")
            if not owner.startswith(module):
                continue
            line = int(item["l"])
            name = f"{owner.removeprefix(module).lstrip('.') or 'top'} {item['o']}"
            if kind == "v_toggle":
                counts[Point("toggle", _plain(name), line)] += int(count)
            else:
                counts[Point("line", _plain(f"{name} {lines[line - 1].strip()}"), line)] += int(count)
    return counts


def _plain(name: str) -> str:
    """Undo Verilator's escapes, and drop Amaranth's numbers, which any edit of the RTL shifts."""
    unescaped = re.sub(r"_{2,3}0([0-9a-f]{2})", lambda code: chr(int(code[1], 16)), name)
    return re.sub(r"(?<=\w)\$\d+|(?<=\$)\d+", "", unescaped)
