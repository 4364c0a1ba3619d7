// Each part in a short story. `test_parts.py` sets the timescale, `US as a microsecond in it, and `BENCH.
`define EXPECT(what, got, wanted) \
  if ((got) !== (wanted)) $fatal(1, "%m: %s is %b, not %b", what, got, wanted); else checks = checks + 1;

module `BENCH;
  integer checks = 0;
  integer stories = 0;
  initial begin
    wait (stories == 4);
    $display("%0d checks passed", checks);
  end

  // A chain of two BD18377s. The far one's PWM_B is open.
  reg sclk = 0, serin = 0, latch = 0;
  wire between, serout;
  wire [11:0] near_leds, far_leds;
  reg [31:0] answer;
  bd18377_part near (.CLK(sclk), .SERIN(serin), .LATCH(latch), .PWM_B(1'b0), .SEROUT(between), .led_on(near_leds));
  bd18377_part far (.CLK(sclk), .SERIN(between), .LATCH(latch), .SEROUT(serout), .led_on(far_leds));
  task send(input [31:0] frame);
    integer position;
    begin
      for (position = 31; position >= 0; position = position - 1) begin
        serin = frame[position];
        #(0.4 * `US) sclk = 1;
        answer[position] = serout;
        #(0.4 * `US) sclk = 0;
      end
      #(0.4 * `US) latch = 1;
      #(4 * `US) latch = 0;
    end
  endtask
  initial begin
    #(1 * `US) send(32'h0000_0000);
    send(32'h6fff_6003);
    `EXPECT("near_leds", near_leds, 12'h003)
    `EXPECT("far_leds", far_leds, 12'h000)
    // Ten seconds would take hours if the clock did not rest.
    repeat (10_000) #(1000 * `US);
    near.open_det = 12'h002;
    #(100 * `US) send(32'he000_f400);
    send(32'hf100_f100);
    `EXPECT("answer", answer, 32'hefff_f402)
    near.uvlo = 1;
    #(1 * `US) `EXPECT("near_leds", near_leds, 12'h000)
    stories = stories + 1;
  end

  // A BD65B60 with RESET and PWM open, and one that runs with PWM open.
  reg pull_scl = 0, pull_sda = 0;
  tri1 scl = pull_scl ? 1'b0 : 1'bz;
  tri1 sda = pull_sda ? 1'b0 : 1'bz;
  wire [1:0] backlight_leds, unwired_leds;
  bd65b60_part backlight (.SCL(scl), .SDA(sda), .RESET(1'b1), .led_on(backlight_leds));
  bd65b60_part unwired (.SCL(scl), .SDA(sda), .led_on(unwired_leds));
  task write(input [7:0] register, input [7:0] data);
    reg [26:0] bits;
    integer position;
    begin
      bits = {8'hc8, 1'b1, register, 1'b1, data, 1'b1};
      #(2 * `US) pull_sda = 1;
      for (position = 26; position >= -1; position = position - 1) begin
        #(1 * `US) pull_scl = 1;
        pull_sda = position < 0 || !bits[position];
        #(1.5 * `US) pull_scl = 0;
        if (position % 9 == 0) `EXPECT("the acknowledge", sda, 1'b0)
      end
      #(1 * `US) pull_sda = 0;
    end
  endtask
  initial begin
    write(8'h0e, 8'h01);
    #(1700 * `US) `EXPECT("soft_start", backlight.soft_start, 1'b1)
    `EXPECT("backlight_leds", backlight_leds, 2'b11)
    `EXPECT("unwired_leds", unwired_leds, 2'b00)
    #(200 * `US) `EXPECT("soft_start", backlight.soft_start, 1'b0)
    backlight.uvlo = 1;
    #(1 * `US) backlight.uvlo = 0;
    #(1790 * `US) `EXPECT("soft_start", backlight.soft_start, 1'b1)
    #(20 * `US) `EXPECT("soft_start", backlight.soft_start, 1'b0)
    write(8'h07, 8'h22);
    #(1 * `US) `EXPECT("backlight_leds", backlight_leds, 2'b00)
    stories = stories + 1;
  end

  // A BD6592 with FAILSEL open, so that a fault does not latch. RSTB is unknown at first, and
  // the board pulls PWMDRV up against the chip's pull-down.
  reg rstb;
  wire pulled_up;
  pullup (pulled_up);
  wire [5:0] panel_leds;
  bd6592_part panel (.RSTB(rstb), .PWMPOW(1'b1), .PWMDRV(pulled_up), .led_on(panel_leds));
  initial begin
    #(10 * `US) `EXPECT("panel_leds", panel_leds, 6'h00)
    panel.led_gnd = 6'h20;
    #(10 * `US) rstb = 1;
    #(990 * `US) `EXPECT("soft_start", panel.soft_start, 1'b1)
    #(20 * `US) `EXPECT("soft_start", panel.soft_start, 1'b0)
    `EXPECT("panel_leds", panel_leds, 6'h1f)
    `EXPECT("start_current", panel.start_current, 1'b0)
    panel.tsd = 1;
    #(10 * `US) `EXPECT("panel_leds", panel_leds, 6'h00)
    panel.tsd = 0;
    #(10 * `US) `EXPECT("panel_leds", panel_leds, 6'h1f)
    stories = stories + 1;
  end

  // Two BD6150s on one FAILFLAG wire. All inputs of the second are open.
  reg enable = 0;
  tri1 failflag;
  wire [5:0] first_leds, second_leds;
  bd6150_part first (.PWMPOW(enable), .PWMDRV(enable), .FAILFLAG(failflag), .led_on(first_leds));
  bd6150_part second (.FAILFLAG(failflag), .led_on(second_leds));
  initial begin
    #(10 * `US) enable = 1;
    #(3990 * `US) `EXPECT("soft_start", first.soft_start, 1'b1)
    #(20 * `US) `EXPECT("soft_start", first.soft_start, 1'b0)
    `EXPECT("failflag", failflag, 1'b1)
    `EXPECT("osc_slow", first.osc_slow, 1'b0)
    `EXPECT("second_leds", second_leds, 6'h00)
    #(1000 * `US) first.led_ovp = 6'h04;
    #(10 * `US) `EXPECT("failflag", failflag, 1'b0)
    `EXPECT("first_leds", first_leds, 6'h3b)
    stories = stories + 1;
  end
endmodule
`undef EXPECT
