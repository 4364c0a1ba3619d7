// Lights the first string of a BD65B60 over I2C, and then overheats the chip. Plain Verilog, with no Python.
// Define BUG to select the string after PON instead of before it.
`timescale 1ns / 1ps

module bench;
  localparam [6:0] ADDRESS = 7'h64;
  localparam [7:0] LED_SELECT = 8'h03, ENABLE = 8'h0e;
  localparam QUARTER_BIT = 700;  // ns

  // The board: two pulled-up wires, which the controller can pull low.
  reg pull_scl = 0, pull_sda = 0, reset_n = 0;
  wire scl = pull_scl ? 1'b0 : 1'bz;
  wire sda = pull_sda ? 1'b0 : 1'bz;
  pullup (scl);
  pullup (sda);
  wire [1:0] led_on;

  bd65b60_part chip (.SCL(scl), .SDA(sda), .RESET(reset_n), .PWM(1'b1), .led_on(led_on));

  // One clock pulse, from SCL low to SCL low.
  reg seen;
  task send_bit(input level);
    begin
      #QUARTER_BIT pull_sda = !level;
      #QUARTER_BIT pull_scl = 0;
      #QUARTER_BIT seen = sda;
      #QUARTER_BIT pull_scl = 1;
    end
  endtask

  task send_byte(input [7:0] data);
    integer position;
    begin
      for (position = 7; position >= 0; position = position - 1) send_bit(data[position]);
      send_bit(1);
      if (seen !== 0) $fatal(1, "%h was not acknowledged", data);
    end
  endtask

  task write(input [7:0] register, input [7:0] data);
    begin
      #(2 * QUARTER_BIT) pull_sda = 1;  // START
      #QUARTER_BIT pull_scl = 1;
      send_byte({ADDRESS, 1'b0});
      send_byte(register);
      send_byte(data);
      #QUARTER_BIT pull_sda = 1;
      #QUARTER_BIT pull_scl = 0;
      #QUARTER_BIT pull_sda = 0;  // STOP
    end
  endtask

  task expect_leds(input [1:0] wanted);
    begin
      #10_000 $display("led_on = %b", led_on);
      if (led_on !== wanted) $fatal(1, "led_on should be %b", wanted);
    end
  endtask

  initial begin
    $dumpfile("bench.vcd");
    $dumpvars(0, bench);
    #200_000 reset_n = 1;
    #200_000;
`ifdef BUG
    write(ENABLE, 8'h01);
    write(LED_SELECT, 8'h01);
`else
    write(LED_SELECT, 8'h01);
    write(ENABLE, 8'h01);
`endif
    expect_leds(2'b01);
    chip.tsd = 1;
    expect_leds(2'b00);
    chip.tsd = 0;
    expect_leds(2'b01);
    $finish;
  end
endmodule
