// What always holds of the BD18377. prove.svh explains the notation.
module properties(input clk);
  `include "prove.svh"
  localparam COVER_CLOCKS = 80;

  wire tsd125, tsd150, cal_lock, mask_lock, any_short, any_open, por_flag;
  assign {por_flag, any_open, any_short, mask_lock, cal_lock, tsd150, tsd125} = status;

  // The word that a LATCH rise has just decoded.
  reg latch_before = 0;
  reg [15:0] word = 0;
  always @(posedge clk) begin
    latch_before <= seen_latch;
    word <= shift_reg;
  end
  wire latched = seen_latch && !latch_before;
  `define SENT(code) (latched && word[15:8] == code)
  wire software_por = `SENT(8'h78);
  wire reset_status = `SENT(8'h75);
  wire por = seen_rst || in_reset || software_por;

  // Locks
  `PROVE(locked_cal_changes_only_by_por, $past(cal_lock) && $changed(cal), por && cal == 0)
  `PROVE(locked_mask_changes_only_by_por, $past(mask_lock) && $changed(mask), por && mask == 0)
  `PROVE(locked_cal_refuses_a_write,
         $past(cal_lock) && latched && word[15:12] <= 5 && word[11:0] != 0 && !por, $stable(cal))
  `PROVE(locked_mask_refuses_a_write,
         $past(mask_lock) && latched && word[15:12] == 6 && word[11:0] != mask && !por, $stable(mask))

  // Resets
  wire silent = led_on == 0 && !serout && shift_reg == 0;
  wire defaults = cal == 0 && mask == 0 && short_mask_reg == 12'hFFF && short_reg == 0 && open_reg == 0
                  && status[6:2] == 5'b10000 && !shutdown_disabled;
  `PROVE(reset_forces_outputs_off_and_serout_low, in_reset, silent && defaults)
  `PROVE(reset_has_a_cause, in_reset, seen_uvlo || seen_temp150)
  `PROVE(uvlo_resets, seen_uvlo, in_reset && status == 7'h40)
  `PROVE(uvlo_stops_a_busy_chip, seen_uvlo && $past(led_on != 0 && serout), silent)
  `PROVE(heat_shuts_down, seen_temp150 && !seen_uvlo && !$past(shutdown_disabled), in_reset && status == 7'h43)
  `PROVE(software_por_restores_defaults, software_por, defaults)

  // Temperature
  `PROVE(tsd150_implies_tsd125, tsd150, tsd125)
  `PROVE(shutdown_is_disabled_only_by_fd04, $rose(shutdown_disabled), latched && word == 16'hFD04)

  // What releases each latch
  `PROVE(cal_lock_release, $fell(cal_lock), por || reset_status || `SENT(8'h71))
  `PROVE(mask_lock_release, $fell(mask_lock), por || reset_status || `SENT(8'h73))
  `PROVE(por_flag_release, $fell(por_flag), `SENT(8'h74))
  `PROVE(short_release, `DROPPED(short_reg) || $fell(any_short), por || reset_status)
  `PROVE(open_release, `DROPPED(open_reg) || $fell(any_open), por || reset_status)
  `PROVE(tsd_release, `DROPPED(status[1:0]), seen_rst || seen_uvlo || software_por || reset_status)

  // Channels
  `PROVE(channels_follow_mask_and_pwm, led_on != 0 || mask != 0, led_on == (pwm_b ? 12'h000 : mask))
  `PROVE(short_needs_a_lit_channel, `RAISED(short_reg),
         !seen_pwm_b && (short_reg & ~$past(short_reg) & ~(seen_short_det & $past(mask))) == 0)
  `PROVE(open_needs_a_lit_channel, `RAISED(open_reg),
         !seen_pwm_b && (open_reg & ~$past(open_reg) & ~(seen_open_det & $past(mask))) == 0)

`ifdef COVER
  // This only narrows the search: CLK runs as fast as the chip can see it.
  reg phase = 0;
  always @(posedge clk) phase <= !phase;
  always @* assume (sclk == phase);
`endif
endmodule
