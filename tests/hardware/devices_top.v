// Pins for `device_bench.py`, which plays the controller.
`timescale 1ns / 1ps

module open_drain (inout wire pad, input wire release_pad, output wire seen);
  assign pad = release_pad ? 1'bz : 1'b0;
  assign seen = pad;
endmodule

module devices_top;
  reg scl_o = 1, sda_o = 1, scl_i = 1, sda_i = 1, low = 0, high = 1;
  wire scl_oe = ~scl_o, sda_oe = ~sda_o;

  // A bus of inout ports.
  wire scl, sda, sda_seen;
  pullup (scl);
  pullup (sda);
  open_drain scl_pad (.pad(scl), .release_pad(scl_o), .seen());
  open_drain sda_pad (.pad(sda), .release_pad(sda_o), .seen(sda_seen));

  // The same with the line that the device asks for on Verilator.
  wire driven_sda, driven_sda_seen;
  pullup (driven_sda);
  open_drain driven_pad (.pad(driven_sda), .release_pad(sda_o), .seen(driven_sda_seen));
  reg pushing = 0; assign driven_sda = pushing ? sda_o : 1'bz;
  reg target_sda = 1; assign driven_sda = target_sda ? 1'bz : 1'b0;

  // A bus without strengths.
  reg other_target = 1;
  wire anded_inout = sda_o & other_target;

  wire floating_sda;
  open_drain floating_pad (.pad(floating_sda), .release_pad(sda_o), .seen());

  reg sclk = 0, serin = 0, cs = 1, serout = 0, a = 0, b = 0, c = 0, failflag = 0;
  reg [3:0] gpio = 0;
  wire used = &{scl_i, sda_i, low, high, sclk, serin, cs, serout, a, b, c, failflag, gpio};
endmodule
