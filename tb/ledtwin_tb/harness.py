"""The Verilog around the RTL, and where each signal sits in the two vectors that Python sees of it.

A rig's inputs are one `stimulus` vector, so that they change at one instant, and all that is observed is one
`probe` vector. Waking Python costs far more than a clock does, so the harness runs the clock, plays whole
bus frames, and logs each change of `probe` to a file that the monitor reads in batches.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ledtwin.chips.base import Port

from .plan import Plan

TOP = "harness"
SAMPLES_FILE = "samples.txt"
"""A line for each change: the time in picoseconds, and the probe vector in hexadecimal."""
SCRIPT_STEPS = 48
"""The 32-bit steps in a script: a delay in nanoseconds, then which low stimulus bits to clear and to set."""
_RW = "/*verilator public_flat_rw*/"
_RD = "/*verilator public_flat_rd*/"


class Probe(NamedTuple):
    """A register inside the RTL. `states` names its values, by position, if it holds a state."""

    width: int
    states: tuple[str, ...] = ()


class Field(NamedTuple):
    shift: int
    width: int
    states: tuple[str, ...] = ()

    @property
    def mask(self) -> int:
        return (1 << self.width) - 1 << self.shift

    def of(self, word: int) -> int:
        return word >> self.shift & (1 << self.width) - 1


class _Vector:
    """A concatenation that grows from bit 0."""

    def __init__(self) -> None:
        self.width = 0
        self._parts: list[str] = []

    def add(self, expression: str, width: int, states: Iterable[str] = ()) -> Field:
        self._parts.append(expression)
        self.width += width
        return Field(self.width - width, width, tuple(states))

    def verilog(self) -> str:
        return "{" + ", ".join(reversed(self._parts)) + "}"


class Layout:
    """The fields of one rig's vectors."""

    def __init__(self, plan: Plan, rig: str, probes: Mapping[str, Probe]) -> None:
        self.plan, self.name, self.rig = plan, rig, plan.rigs[rig]
        model, wiring = plan.model, plan.wiring
        direct = {name: port for name, port in model.INPUTS.items() if name not in wiring.ports}
        driven = {"rst": Port(), **direct, **wiring.knobs}
        self._stimulus, self._probe = _Vector(), _Vector()
        self.stimulus = {name: self._stimulus.add(name, port.width) for name, port in driven.items()}
        self.idle = sum(port.idle << self.stimulus[name].shift for name, port in driven.items())

        add = self._probe.add
        chips = range(self.rig.chips)
        # For each chip, what its model is given and what its model is compared with.
        self.inputs = [
            {
                name: add(f"({wiring.filtered.get(name, self._source(chip, name))})", port.width)
                for name, port in {"rst": Port(), **model.INPUTS}.items()
            }
            for chip in chips
        ]
        self.outputs = [
            {name: add(f"chip{chip}_{name}", port.width) for name, port in model.OUTPUTS.items()}
            for chip in chips
        ]
        # What the waveform shows, by path below the chip's scope.
        self.shown = self.inputs[0] | {name: add(name, model.INPUTS[name].width) for name in wiring.filtered}
        self.shown |= {alias: self.shown[name] for alias, name in wiring.aliases.items()}
        if self.rig.chips > 1:
            self.shown[wiring.chain[0]] = self.outputs[-1][wiring.chain[0]]
        for chip in chips:
            scope = f"chip{chip}." if self.rig.chips > 1 else ""
            self.shown |= {scope + name: field for name, field in self.outputs[chip].items()}
            for name, probe in probes.items():
                self.shown[f"{scope}registers.{name}"] = add(f"chip{chip}.{name}", *probe)

    def view(self, word: int) -> dict[str, int]:
        """The first chip's ports in a sample of `probe`."""
        return {name: field.of(word) for name, field in (self.inputs[0] | self.outputs[0]).items()}

    def _source(self, chip: int, name: str) -> str:
        output, next_input = self.plan.wiring.chain
        return f"chip{chip - 1}_{output}" if chip and name == next_input else name

    def verilog(self, *, mutated: bool) -> Iterator[str]:
        model, wiring = self.plan.model, self.plan.wiring
        width = self._stimulus.width
        yield f"module rig_{self.name}(input any_clk, input chosen);"
        yield "  wire clk = any_clk & chosen;"
        yield f"  reg [{width - 1}:0] stimulus = {width}'d{self.idle};"
        yield f"  always @({TOP}.request) if (chosen) stimulus <= {TOP}.request[8 +: {width}];"
        yield f"  always @({TOP}.step) if (chosen)"
        yield f"    stimulus[7:0] <= stimulus[7:0] & ~{TOP}.step[16:9] | {TOP}.step[8:1];"
        for name, field in self.stimulus.items():
            yield f"  wire [{field.width - 1}:0] {name} = stimulus[{field.shift} +: {field.width}];"
        for name in wiring.loose:
            yield f"  reg {name} {_RW} = 1;"
        for chip in range(self.rig.chips):
            for name, port in model.OUTPUTS.items():
                yield f"  wire [{port.width - 1}:0] chip{chip}_{name};"
        for name, expression in wiring.ports.items():
            yield f"  wire {name} {_RD} = {expression};"
        for chip in range(self.rig.chips):
            ports = [f".{name}({self._source(chip, name)})" for name in ("clk", "rst", *model.INPUTS)]
            ports += [f".{name}(chip{chip}_{name})" for name in model.OUTPUTS]
            ports += [f".mutant({TOP}.mutation)"] if mutated else []
            yield f"  {rtl_module(self.plan, self.name)} chip{chip}({', '.join(ports)});"
        yield f"  wire [{self._probe.width - 1}:0] probe {_RD} = {self._probe.verilog()};"
        yield "  always @(probe) if (chosen) begin"
        yield f'    $fwrite({TOP}.samples, "%0d %h\\n", $time, probe);'
        yield f"    if (!{TOP}.playing) $fflush({TOP}.samples);"
        yield "  end"
        yield "endmodule"


def rtl_module(plan: Plan, rig: str) -> str:
    """The name of the RTL module in `rig`. Rigs that differ only in their number of chips share one."""
    wanted = plan.rigs[rig]
    first = next(
        name
        for name, other in plan.rigs.items()
        if (other.clock_hz, other.options) == (wanted.clock_hz, wanted.options)
    )
    return f"{plan.model.NAME}_{first}"


def uses_default_rtl(plan: Plan, rig: str) -> bool:
    return rtl_module(plan, rig) == rtl_module(plan, "default")


def harness_verilog(plan: Plan, probes: Mapping[str, Probe], *, mutants: bool = False) -> str:
    """All of a chip's rigs under one top, so that one build serves them. Only the chosen rig has a clock.

    With `mutants`, the default RTL module has a further input that selects a mutation.
    """
    lines = ["`timescale 1ps/1ps"]
    for rig in plan.rigs:
        lines += Layout(plan, rig, probes).verilog(mutated=mutants and uses_default_rtl(plan, rig))
    rigs = [f"  rig_{rig} rig_{rig}(clk, rig == {number});" for number, rig in enumerate(plan.rigs)]
    return "\n".join([*lines, _TOP_HEAD, *rigs, "endmodule\n"])


# What Python writes reaches the RTL only through non-blocking copies. Otherwise Verilator evaluates all the
# logic behind it at every time step. The low bits of `request`, `start` and `step` only make each an event.
_TOP_HEAD = f"""\
module {TOP};
  reg [7:0] rig {_RW} = 0;
  reg [127:0] request {_RW} = 0;
  reg [15:0] mutant {_RW} = 0;
  reg [15:0] mutation = 0;
  always @(mutant) mutation <= mutant;

  integer samples;
  initial samples = $fopen("{SAMPLES_FILE}", "a");

  // Rising edges lie half-way between nanoseconds, so that they never race with the stimulus.
  reg [31:0] period {_RW} = 1000;
  reg tick {_RD} = 0;
  reg clk = 0;
  initial begin #500; forever #(period) tick = ~tick; end
  always @(tick or posedge clk) clk <= ~clk;

  reg [{32 * SCRIPT_STEPS - 1}:0] script {_RW} = 0;
  reg [15:0] start {_RW} = 0;
  reg [16:0] step = 0;
  reg playing = 0;
  integer i;
  always @(start) if (start[15:8] != 0) begin
    playing = 1;
    for (i = 0; i < start[15:8]; i = i + 1)
      #(script[32 * i + 16 +: 16] * 64'd1000) step = {{script[32 * i +: 16], ~step[0]}};
    #1 playing = 0;
    $fflush(samples);
  end
"""
