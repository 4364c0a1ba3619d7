"""A test's VCD and its GTKWave view: ports, registers, states and bus traffic, without the system clock."""

import heapq
from collections.abc import Iterator, Mapping
from operator import itemgetter
from pathlib import Path

from vcd.gtkw import GTKWFlag, GTKWSave

from ledtwin._files import replacing
from ledtwin._waves import Kind, Value, record

from .bench import Bench
from .history import bus_traffic

_Changes = Iterator[tuple[int, Mapping[str, Value]]]


def write_waves(bench: Bench, path: Path) -> None:
    layout, scope = bench.layout, bench.layout.plan.model.NAME
    bench.monitor.flush()
    signals: dict[str, Kind] = {name: str if f.states else f.width for name, f in layout.shown.items()}
    if layout.plan.bus_monitor:
        signals["traffic"] = str
    signals |= {name: float for _, values in bench.analog for name in values}
    traffic = ((time, {"traffic": text}) for time, text in bus_traffic(layout, bench.monitor.history))
    sources: list[_Changes] = [_digital(bench), traffic, iter(bench.analog)]
    with record(path, {f"{scope}.{name}": kind for name, kind in signals.items()}) as waves:
        for time, values in heapq.merge(*sources, key=itemgetter(0)):
            waves.change(time, {f"{scope}.{name}": value for name, value in values.items()})
        waves.extend(bench.now)
    _write_view(bench, signals, path)


def _digital(bench: Bench) -> _Changes:
    fields = [(name, field, field.mask) for name, field in bench.layout.shown.items()]
    before = ~bench.monitor.history[0][1]
    for time, word in bench.monitor.history:
        moved, before = word ^ before, word
        yield (
            time,
            {
                name: field.states[field.of(word)] if field.states else field.of(word)
                for name, field, mask in fields
                if moved & mask
            },
        )


def _write_view(bench: Bench, signals: Mapping[str, Kind], dump: Path) -> None:
    model = bench.layout.plan.model
    groups: dict[str, list[str]] = {}
    for name, kind in signals.items():
        group = name.rpartition(".")[0] or ("outputs" if name in model.OUTPUTS else "inputs")
        groups.setdefault("analog" if kind is float else group, []).append(name)
    with replacing(dump.with_suffix(".gtkw")) as file:
        view = GTKWSave(file)
        # Given both paths, GTKWave finds the dump after the two files have been moved together.
        view.dumpfile(str(dump))
        view.savefile(str(dump.with_suffix(".gtkw")))
        # GTKWave's zoom is minus the binary logarithm of the time that 200 pixels show.
        view.zoom_markers(zoom=-float(bench.now.bit_length() - 2))
        for group, names in groups.items():
            with view.group(group):
                for name in names:
                    kind, path = signals[name], f"{model.NAME}.{name}"
                    if kind is float:
                        flags = GTKWFlag.analog_step | GTKWFlag.analog_fullscale
                        view.trace(path, datafmt="real", extraflags=flags)
                        view.blank(analog_extend=True)
                    else:
                        view.trace(f"{path}[{kind - 1}:0]" if isinstance(kind, int) and kind > 1 else path)
