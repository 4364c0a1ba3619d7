"""From a chip's RTL and one of its rigs to a compiled bench."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import ledtwin_rtl
from ledtwin._files import replacing
from ledtwin.chips import CHIPS
from ledtwin_tb.plan import Plan

from . import verilog
from .compilers import compile_simulation, digest

TOP = "bench_top"

# Amaranth makes no promise about threads, and Yosys should be compiled from WebAssembly only once.
_export_lock = threading.Lock()


@dataclass(frozen=True)
class Build:
    chip: str
    simulator: str
    folder: Path
    probes: dict[str, list[str]]
    """The registers that the waveforms show, each with the names of its states, if it holds one."""


def build_folder(out: Path, simulator: str, chip: str, rig: str) -> Path:
    return out / simulator / chip / "build" / rig


def build_bench(
    plan: Plan, rig: str, simulator: str, out: Path, *, flags: Sequence[str] = (), rtl: str | None = None
) -> Build:
    """`rtl` is Verilog to use instead of the export, such as a netlist. Its module is named as the chip."""
    chip, settings = plan.chip, plan.rigs[rig]
    build = Build(chip, simulator, build_folder(out, simulator, chip, rig), {} if rtl else _probes(chip))
    top = (plan.folder / settings.top).read_text(encoding="utf-8")
    visible = _visible_to_python(chip, [*build.probes, *(CHIPS[chip].OUTPUTS if settings.chips > 1 else ())])
    text = "".join([rtl or exported(plan, rig, out), top, visible])
    parameters = {"CLOCK_HZ": settings.clock_hz}
    compile_simulation(simulator, text, TOP, build.folder, parameters, cache=out / "cache", flags=flags)
    return build


def exported(plan: Plan, rig: str, out: Path) -> str:
    """The Verilog of a rig's chip, exported again only when something that goes into it has changed."""
    settings = plan.rigs[rig]
    sources = [*sorted(Path(ledtwin_rtl.__file__).parent.rglob("*.py")), Path(verilog.__file__)]
    key = digest([path.read_bytes() for path in sources], settings, version("amaranth"))
    path = out / "cache" / f"{plan.chip}_{rig}-{key}.v"
    with _export_lock:
        if not path.exists():
            text = verilog.export(plan.chip, clock_hz=settings.clock_hz, module=None, **settings.options)
            for stale in path.parent.glob(f"{plan.chip}_{rig}-*.v"):
                stale.unlink()
            with replacing(path) as file:
                file.write(text)
    return path.read_text(encoding="utf-8")


def _visible_to_python(chip: str, inside: Iterable[str]) -> str:
    """Verilator runs much faster if only the signals that the bench uses are public."""
    model = CHIPS[chip]
    lines = [f'public_flat_rw -module "{TOP}" -var "{name}"' for name in ("rst", *model.INPUTS)]
    lines += [f'public_flat_rd -module "{TOP}" -var "{name}"' for name in ("clk", "CLOCK_HZ", *model.OUTPUTS)]
    lines += [f'public_flat_rd -module "{chip}" -var "{name}"' for name in inside]
    return "\n".join(["`ifdef VERILATOR", "`verilator_config", *lines, "`verilog", "`endif\n"])


def _probes(chip: str) -> dict[str, list[str]]:
    probes: dict[str, list[str]] = {}
    for name, shape in ledtwin_rtl.CHIPS[chip].PROBES.items():
        states = {} if isinstance(shape, int) else {state.value: state.name for state in shape}
        codes = 2 ** max(states).bit_length() if states else 0
        probes[name] = [states.get(code, str(code)) for code in range(codes)]
    return probes
