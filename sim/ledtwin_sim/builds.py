"""From a chip's RTL and test plan to a compiled bench."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import ledtwin_rtl
from ledtwin._files import replacing
from ledtwin_tb.harness import TOP, Probe, harness_verilog, rtl_module
from ledtwin_tb.plan import Plan

from . import verilog
from .compilers import compile_simulation, digest

# Amaranth makes no promise about threads, and Yosys should be compiled from WebAssembly only once.
_export_lock = threading.Lock()


@dataclass(frozen=True)
class Build:
    chip: str
    simulator: str
    folder: Path
    probes: dict[str, Probe]


def build_bench(
    plan: Plan,
    simulator: str,
    out: Path,
    *,
    flags: Sequence[str] = (),
    waves: bool = True,
    mutants: str | None = None,
) -> Build:
    """Without `waves`, only the ports are watched. `mutants` is Verilog to replace the default RTL."""
    chip = plan.model.NAME
    build = Build(chip, simulator, out / simulator / chip / "build", _probes(chip) if waves else {})
    rtl = {rtl_module(plan, rig): exported(plan, rig, out) for rig in plan.rigs}
    if mutants:
        rtl[rtl_module(plan, "default")] = mutants
    text = "".join([harness_verilog(plan, build.probes, mutants=bool(mutants)), *rtl.values()])
    compile_simulation(simulator, text, TOP, build.folder, cache=out / "cache", flags=flags)
    return build


def exported(plan: Plan, rig: str, out: Path) -> str:
    """The Verilog of a rig's chip, exported again only when something that goes into it has changed."""
    module, settings = rtl_module(plan, rig), plan.rigs[rig]
    sources = [*sorted(Path(ledtwin_rtl.__file__).parent.rglob("*.py")), Path(verilog.__file__)]
    key = digest(
        [path.read_bytes() for path in sources], settings.clock_hz, settings.options, version("amaranth")
    )
    path = out / "cache" / f"{module}-{key}.v"
    with _export_lock:
        if not path.exists():
            text = verilog.export(
                plan.model.NAME, clock_hz=settings.clock_hz, module=module, **settings.options
            )
            for stale in path.parent.glob(f"{module}-*.v"):
                stale.unlink()
            with replacing(path) as file:
                file.write(text)
    return path.read_text(encoding="utf-8")


def _probes(chip: str) -> dict[str, Probe]:
    probes = {}
    for name, shape in ledtwin_rtl.CHIPS[chip].PROBES.items():
        if isinstance(shape, int):
            probes[name] = Probe(shape)
        else:
            names = {state.value: state.name for state in shape}
            width = max(1, max(names).bit_length())
            probes[name] = Probe(width, tuple(names.get(value, str(value)) for value in range(1 << width)))
    return probes
