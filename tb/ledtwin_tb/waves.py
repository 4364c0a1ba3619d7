"""A test's VCD and its GTKWave view: ports, registers, states and bus traffic, without the system clock."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from vcd.gtkw import GTKWFlag, GTKWSave

from ledtwin._files import replacing
from ledtwin._waves import Kind, Value, record

from .story import Story

Fields = Mapping[str, Mapping[str, int]]
"""For a port that is also shown in parts: the name and the width of each part, from bit 0 up."""

_FAILURE_VIEW_NS = 1 << 16


class _Row(NamedTuple):
    name: str
    kind: Kind
    values: Iterable[tuple[int, Value]]


def write_waves(path: Path, story: Story, fields: Fields, states: Mapping[str, Sequence[str]]) -> None:
    rows = [*_digital(story, fields, states), *_traffic(story), *_analog(story)]
    kinds = {f"{story.chip.NAME}.{row.name}": row.kind for row in rows}
    changes: dict[int, dict[str, Value]] = defaultdict(dict)
    for name, row in zip(kinds, rows, strict=True):
        for time, value in row.values:
            changes[time][name] = value
    with record(path, kinds) as waves:
        for time in sorted(changes):
            waves.change(time, changes[time])
        waves.extend(max(story.end_ns, *changes))
    _write_view(path, story, rows)


def _digital(story: Story, fields: Fields, states: Mapping[str, Sequence[str]]) -> Iterator[_Row]:
    monitor = story.judge.monitor
    model = {name: trace for checker in story.judge.checkers for name, trace in checker.traces.items()}
    for name, trace in monitor.traces.items():
        scope, dot, port = name.rpartition(".")
        if names := states.get(port):
            yield _Row(name, str, [(time, names[level]) for time, level in trace])
            continue
        yield _Row(name, monitor.widths[name], trace)
        if name == "sda_i":
            yield _Row("sda", 1, trace)
        if story.failure and name in model:
            yield _Row(f"{name}_model", monitor.widths[name], model[name])
        shift = 0
        for part, width in fields.get(port, {}).items():
            values = [(time, (level >> shift) % 2**width) for time, level in trace]
            yield _Row(f"{scope}{dot}{port}_fields.{part}", width, values)
            shift += width


def _traffic(story: Story) -> Iterator[_Row]:
    if scoreboard := story.judge.scoreboard:
        labels = [(0, "idle")]
        for item in scoreboard.traffic:
            labels.append((item.start_ns, item.text))
            if item.leaves_idle:
                labels.append((item.end_ns + 1, "idle"))
        yield _Row("traffic", str, labels)


def _analog(story: Story) -> Iterator[_Row]:
    for name in story.analog[0][1] if story.analog else ():
        yield _Row(name, float, [(time, values[name]) for time, values in story.analog])


def _write_view(dump: Path, story: Story, rows: list[_Row]) -> None:
    groups: dict[str, list[_Row]] = defaultdict(list)
    for row in rows:
        side = "outputs" if row.name.removesuffix("_model") in story.chip.OUTPUTS else "inputs"
        groups["analog" if row.kind is float else row.name.rpartition(".")[0] or side].append(row)
    with replacing(dump.with_suffix(".gtkw")) as file:
        view = GTKWSave(file)
        # Given both paths, GTKWave finds the dump after the two files have been moved together.
        view.dumpfile(str(dump))
        view.savefile(str(dump.with_suffix(".gtkw")))
        marker, shown_ns = -1, story.end_ns
        if story.failure:
            marker, shown_ns = story.failure.time_ns, min(shown_ns, _FAILURE_VIEW_NS)
            view.timestart(max(0, marker - shown_ns // 2))
        # GTKWave's zoom is minus the binary logarithm of the time that 200 pixels show.
        view.zoom_markers(zoom=-float(shown_ns.bit_length() - 2), marker=marker)
        for group, members in groups.items():
            with view.group(group):
                for name, kind, _ in members:
                    path = f"{story.chip.NAME}.{name}"
                    if kind is float:
                        flags = GTKWFlag.analog_step | GTKWFlag.analog_fullscale
                        view.trace(path, datafmt="real", extraflags=flags)
                        view.blank(analog_extend=True)
                    else:
                        view.trace(f"{path}[{kind - 1}:0]" if isinstance(kind, int) and kind > 1 else path)
