// The harness around a chip's exported Verilog. Include it at the top of `module properties`.
//
// It declares each port and each probe by its name. The solver picks `rst` and every input afresh in
// every clock; no proof assumes anything of them. For each input x, `seen_x` is the level that the
// outputs now answer to: the pin three clocks ago, or its idle level just after `rst`.

`define FREE_INPUT(name, width, idle) \
  (* anyseq *) wire [width-1:0] name; \
  reg [3*width-1:0] name``_history = {3{idle}}; \
  always @(posedge clk) name``_history <= rst ? {3{idle}} : {name``_history[2*width-1:0], name}; \
  wire [width-1:0] seen_``name = name``_history[3*width-1:2*width];

// Whenever `premise` holds, so does `claim`. The cover makes it impossible to state one that is vacuous.
// It remembers the premise, so that the solver need search only one length of trace, `COVER_CLOCKS`.
`define PROVE(name, premise, claim) \
  reg name``_met = 0; \
  always @(posedge clk) begin \
    name: assert (!(has_past && (premise)) || (claim)); \
    if (has_past && (premise)) name``_met <= 1; \
    name``_premise: cover (name``_met); \
  end

// Some bit of `value` has gone from 1 to 0, or from 0 to 1.
`define DROPPED(value) (|($past(value) & ~(value)))
`define RAISED(value) (|(~$past(value) & (value)))

(* anyseq *) wire rst;
reg has_past = 0;
reg seen_rst = 0;
always @(posedge clk) begin
  has_past <= 1;
  seen_rst <= rst;
end

`ifdef COVER
// A latch that only `rst` can release would show nothing of the chip, so a cover has it at the start alone.
always @* assume (!(rst && has_past));
`endif

`include "dut.svh"
