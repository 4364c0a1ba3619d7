// What always holds of the BD6592. prove.svh explains the notation.
module properties(input clk);
  `include "prove.svh"
  localparam COVER_CLOCKS = 24;

  wire powered = seen_rstb && seen_pwmpow && !seen_uvlo;
  wire dark = led_on == 0 && !start_current;

  `PROVE(reset_forces_every_output_low, !seen_rstb,
         dark && !boost_en && !soft_start && strings_used == 0 && !fail_latched)
  `PROVE(nothing_switches_unless_powered, seen_rstb && !powered, !boost_en && !soft_start)
  `PROVE(pwmpow_low_is_dark_at_once, !pwmpow && strings_used != 0, dark)
  `PROVE(only_used_strings_light, led_on != 0, led_on == strings_used)

  // Protections
  `PROVE(uvlo_stops_boost_and_drivers, seen_rstb && seen_pwmpow && seen_uvlo, !boost_en && dark)
  `PROVE(tsd_stops_boost_and_drivers, powered && seen_tsd, !boost_en && dark)
  `PROVE(ovp_stops_the_boost, powered && seen_ovp, !boost_en)
  `PROVE(sbd_open_stops_the_boost, powered && seen_sbd_open, !boost_en)
  wire led_fault = seen_pwmdrv && (seen_led_ovp & strings_used) != 0;
  `PROVE(led_ovp_stops_the_boost, powered && led_fault, !boost_en)
  wire fault = seen_ovp || seen_sbd_open || seen_tsd || led_fault;
  `PROVE(ocp_alone_does_not, powered && seen_ocp && !fault && !fail_latched, boost_en)

  // Latches
  wire must_latch = powered && !soft_start && seen_failsel && (fault || seen_ocp);
  `PROVE(failsel_latches_a_fault, must_latch, fail_latched)
  `PROVE(fail_latch_needs_its_cause, $rose(fail_latched), must_latch)
  `PROVE(fail_latch_stops_boost_and_drivers, fail_latched, !boost_en && dark)
  `PROVE(fail_latch_release, $fell(fail_latched), !seen_rstb)
  `PROVE(strings_release, `DROPPED(strings_used), !seen_rstb)

  // Each of these remembers what the ports have shown since the last reset.
  reg soft_start_was_over = 0;
  reg start_current_was_over = 0;
  always @(posedge clk) begin
    if (powered && !soft_start) soft_start_was_over <= 1;
    if (powered && !seen_tsd && !fail_latched && pwmpow && !pwmdrv && !start_current) start_current_was_over <= 1;
    if (!seen_rstb) {soft_start_was_over, start_current_was_over} <= 0;
  end
  `PROVE(soft_start_never_returns_without_reset, soft_start_was_over && powered, !soft_start)
  `PROVE(start_current_never_returns_without_reset, start_current_was_over && powered, !start_current)
  // Power may stay off for ever, so the induction needs these two.
  `PROVE(lemma_soft_start_agrees, soft_start_was_over && seen_rstb, $past(soft_start_ended))
  `PROVE(lemma_start_current_agrees, start_current_was_over && seen_rstb, start_current_ended)
endmodule
