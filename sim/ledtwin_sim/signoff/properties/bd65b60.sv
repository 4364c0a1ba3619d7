// What always holds of the BD65B60 at 10 MHz. prove.svh explains the notation.
module properties(input clk);
  `include "prove.svh"
  localparam COVER_CLOCKS = 260;

  (* hierconn *) wire \dut.bus.scl_before , \dut.bus.sda_before , \dut.i2c.write ;
  (* hierconn *) wire [3:0] \dut.i2c.bits ;
  (* hierconn *) wire [7:0] \dut.i2c.byte ;
  wire [1:0] chip_settled = {\dut.bus.scl_before , \dut.bus.sda_before };
  wire [3:0] chip_bits = \dut.i2c.bits ;
  wire [7:0] chip_byte = \dut.i2c.byte ;
  localparam ADDRESS = 1;  // Of I2CState, in which only IDLE is lower.

  // The byte that the register file has just been given.
  reg wrote = 0;
  reg [3:0] wrote_at = 0;
  reg [7:0] wrote_byte = 0;
  always @(posedge clk) {wrote, wrote_at, wrote_byte} <= {\dut.i2c.write , reg_pointer, chip_byte};

  wire pon = reg0e_enable[0];
  wire running = pon && !seen_uvlo;
  wire hardware_reset = seen_rst || !seen_reset_n;
  wire software_reset = wrote && wrote_at == 0 && wrote_byte[0];

  // An observer of the pins: have the eight bits since the last START been this chip's address?
  wire [1:0] lines = {scl_history[1], sda_i_history[1]};
  reg [1:0] settled = 2'b11;
  reg listening = 0;
  reg [3:0] heard_bits = 0;
  reg [7:0] heard = 0;
  always @(posedge clk) begin
    if (lines == {seen_scl, seen_sda_i} && lines != settled) begin
      settled <= lines;
      if (settled[1] && lines[1]) {listening, heard_bits, heard} <= {!lines[0], 12'd0};
      else if (lines[1] && heard_bits < 8) {heard_bits, heard} <= {heard_bits + 4'd1, heard[6:0], lines[0]};
    end
    if (rst) settled <= 2'b11;
    if (rst || !reset_n_history[1]) listening <= 0;
  end
  wire addressed = listening && heard_bits == 8 && heard[7:1] == 7'h64;

  `PROVE(sda_is_pulled_only_when_addressed, sda_oe, addressed)
  // The bus may pause for ever, so the induction needs these four to tie the chip to the observer.
  `PROVE(lemma_filter_agrees, settled != 2'b11 || chip_settled != 2'b11, settled == chip_settled)
  `PROVE(lemma_address_agrees, i2c_state == ADDRESS,
         listening && !sda_oe && heard_bits == chip_bits && heard_bits <= 7 + settled[1]
         && heard == (chip_byte & ~(8'hFF << heard_bits)))
  `PROVE(lemma_idle_is_silent, i2c_state == 0, !sda_oe)
  `PROVE(lemma_only_the_addressed_go_on, i2c_state > ADDRESS, addressed)

  // A bus much looser than fast mode: the wire is low while pulled, SCL stays low for 0.8 us, and SDA
  // does not change in three clocks running.
  reg bus_was_sane = 1;
  reg [7:0] scl_past = 8'hFF;
  reg [2:0] sda_past = 3'b111;
  wire [3:0] sda_recent = {sda_past, sda_i};
  wire bus_is_sane = bus_was_sane && !(sda_oe && sda_i) && !(scl && !scl_past[0] && scl_past != 0)
                     && sda_recent != 4'b0101 && sda_recent != 4'b1010;
  always @(posedge clk) begin
    scl_past <= {scl_past[6:0], scl};
    sda_past <= sda_recent[2:0];
    bus_was_sane <= bus_is_sane;
  end
  `PROVE(sda_changes_only_while_scl_is_low, bus_is_sane && $changed(sda_oe) && !hardware_reset,
         !scl && scl_past[3:0] == 0)

  // Registers
  `PROVE(pointer_never_passes_0e, reg_pointer >= 4'hE, reg_pointer == 4'hE)
  wire [55:0] registers = {reg01_common1, reg02_common2, reg03_channels, reg05_current, reg07_control,
                           reg08_slew, reg0e_enable};
  localparam [55:0] DEFAULTS = 56'h01_02_05_FF_06_00_00, EXISTING = 56'h19_F7_05_FF_26_07_01;
  `PROVE(missing_bits_stay_zero, registers != DEFAULTS, (registers & ~EXISTING) == 0)
  `PROVE(pointer_wraps, wrote && wrote_at == 4'hE, reg_pointer == 0)
  `PROVE(selection_is_constant_while_on, $past(pon) && pon, $stable(reg03_channels))
  `PROVE(selection_refuses_a_write_while_on,
         pon && wrote && wrote_at == 3 && (wrote_byte & 8'h05) != reg03_channels, $stable(reg03_channels))

  // Resets
  wire off = !boost_en && !soft_start && led_on == 0 && short_latched == 0;
  wire defaults = registers == DEFAULTS;
  `PROVE(hardware_reset_forces_outputs_off, hardware_reset, off && defaults && !sda_oe && reg_pointer == 0)
  `PROVE(software_reset_forces_outputs_off, software_reset, off && defaults)

  // Protections
  `PROVE(nothing_runs_without_pon, !pon, !boost_en && !soft_start && led_on == 0)
  `PROVE(uvlo_stops_everything, pon && seen_uvlo, off)
  `PROVE(ovp_stops_the_boost, running && seen_ovp, !boost_en)
  `PROVE(vout_low_stops_the_boost, running && seen_vout_low, !boost_en)
  `PROVE(tsd_stops_boost_and_drivers, running && seen_tsd, !boost_en && led_on == 0)

  // Short latch
  `PROVE(short_latch_release, `DROPPED(short_latched), hardware_reset || software_reset || seen_uvlo)
  `PROVE(short_latch_needs_its_cause, `RAISED(short_latched),
         running && !soft_start && reg07_control[1] && reg03_channels == 8'h05
         && short_latched == (seen_led_high & {seen_led_low[0], seen_led_low[1]}))
  `PROVE(a_latched_string_is_dark, short_latched != 0, ((led_on | strings_used) & short_latched) == 0)

  `PROVE(soft_start_never_returns_while_running, $past(running && !soft_start), !soft_start)

`ifdef COVER
  // This only narrows the search, to one transfer: PON = 1, the wrap, SFRST or not, and on to 03h. SCL
  // runs as fast as the chip can see it, or as slowly as `bus_is_sane` asks.
  (* anyconst *) wire slow, sfrst;
  wire [63:0] script = {1'b0, 8'hC8, 1'b0, 8'h0E, 1'b0, 8'h01, 1'b0, 7'h00, sfrst, 1'b0,
                        8'h00, 1'b0, 8'h00, 1'b0, 8'h01, 1'b0};
  reg [5:0] position = 63;
  reg [3:0] phase = 0;
  always @(posedge clk) begin
    phase <= phase == (slow ? 9 : 3) ? 0 : phase + 1;
    if (phase == 1) position <= position - 1;
  end
  always @* assume (scl == (phase < 2) && sda_i == script[position] && (reset_n || !has_past));
`endif
endmodule
