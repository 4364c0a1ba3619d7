// What always holds of the BD6150. prove.svh explains the notation.
module properties(input clk);
  `include "prove.svh"
  localparam COVER_CLOCKS = 24;

  wire powered = seen_pwmpow && !seen_uvlo;
  // This covers `rst` too, after which both pins are seen low.
  wire forget = !seen_pwmpow && !seen_pwmdrv || seen_uvlo;

  `PROVE(forgetting_restores_every_string, forget, strings_used == 6'h3F && !string_failed)
  `PROVE(outputs_are_off_unless_powered, !powered, !boost_en && !soft_start && !failflag_oe)
  `PROVE(outputs_are_off_in_rst, seen_rst, led_on == 0)
  `PROVE(either_pin_low_is_dark_at_once, !(pwmpow && pwmdrv), led_on == 0)
  `PROVE(only_used_strings_light, led_on != 0, led_on == strings_used)

  // Protections
  `PROVE(uvlo_stops_boost_and_drivers, seen_pwmpow && seen_uvlo, !boost_en && led_on == 0)
  `PROVE(tsd_stops_boost_and_drivers, powered && seen_tsd, !boost_en && led_on == 0)
  `PROVE(ovp_stops_the_boost, powered && seen_ovp, !boost_en)
  `PROVE(sbd_open_stops_the_boost, powered && seen_sbd_open, !boost_en)
  `PROVE(no_string_stops_the_boost, powered && strings_used == 0, !boost_en)
  `PROVE(ocp_alone_does_not,
         powered && seen_ocp && !seen_ovp && !seen_sbd_open && !seen_tsd && strings_used != 0, boost_en)

  // Latches
  wire driving = powered && seen_pwmdrv && !seen_tsd;
  wire [5:0] faulty = seen_led_ovp | (seen_ovp ? seen_led_low : 6'h00);
  `PROVE(a_faulty_string_is_dropped, driving && faulty != 0, (strings_used & faulty) == 0)
  `PROVE(only_a_faulty_string_is_dropped, `DROPPED(strings_used),
         driving && strings_used == ($past(strings_used) & ~faulty))
  `PROVE(dropped_string_release, `RAISED(strings_used), forget)
  `PROVE(string_failure_release, $fell(string_failed), forget)
  `PROVE(string_failure_needs_its_cause, $rose(string_failed), `DROPPED(strings_used) && !soft_start)
  `PROVE(failflag_needs_its_cause, failflag_oe,
         seen_sbd_open || string_failed || strings_used == 0 || !soft_start && (seen_ovp || seen_ocp))
  `PROVE(no_string_raises_failflag, powered && strings_used == 0 && $past(flag_unmasked), failflag_oe)

  // What the ports have shown since the chip last forgot.
  reg soft_start_was_over = 0;
  always @(posedge clk) soft_start_was_over <= !forget && (soft_start_was_over || powered && !soft_start);
  `PROVE(soft_start_never_returns_without_forgetting, soft_start_was_over && powered, !soft_start)
  // Power may stay off for ever, so the induction needs this.
  `PROVE(lemma_soft_start_agrees, soft_start_was_over && !forget, $past(soft_start_ended))
endmodule
