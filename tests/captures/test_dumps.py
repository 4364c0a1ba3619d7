"""A dump of a whole bench around our own Verilog needs no `--map`, whatever the bench calls its signals."""

import subprocess
from functools import cache

import pytest

from bus_traffic import I2c, Serial, Wires, found
from ledtwin.conformance import check
from ledtwin_sim.hardware.part import export_part
from ledtwin_sim.verilog import export

pytestmark = pytest.mark.needs("iverilog")


@cache
def verilog_of(chip, *, part=False, **options):
    return export_part(chip) if part else export(chip, **options)


# `clk`, `reset`, `pwm` and `cs` belong to the bench, not to the chip.
BENCH = """`timescale 1ns / 1ps
module tb;
  reg clk = 0, reset = 1, pwm = 0, cs = 0, {registers};
  always #25 clk = !clk;
  initial #200 reset = 0;
  {instances}
  initial begin
    $dumpfile("{dump}");
    $dumpvars(0, tb);
    {stimulus}
    #5000 $finish;
  end
endmodule
"""
BD18377_TIES = ".clk(clk), .rst(reset), .pwm_b(1'b0), .uvlo(1'b0), .temp125(1'b0), .temp150(1'b0)"
BD18377_TIES += ", .short_det(12'b0), .open_det(12'b0), .sclk(w_sclk), .latch(w_latch)"


def dump_of(folder, chip, instances, wires, *, kind="vcd", beside="", **options):
    """The bench drives `w_PIN` for each pin of `wires`."""
    (_, first), *later = wires.edges
    stimulus, before = [], 0
    for time, levels in later:
        stimulus.append(
            f"#{time - before} " + " ".join(f"w_{pin} = {level};" for pin, level in levels.items())
        )
        before = time
    registers = ", ".join(f"w_{pin} = {level}" for pin, level in first.items())
    bench = BENCH.format(
        registers=registers, instances=instances, stimulus="\n".join(stimulus), dump=f"tb.{kind}"
    )
    return simulated(folder, verilog_of(chip, **options) + beside + bench, kind)


def simulated(folder, verilog, kind="vcd"):
    """The dump that the module `tb` writes."""
    (folder / "tb.v").write_text(verilog)
    subprocess.run(["iverilog", "-s", "tb", "-o", "tb", "tb.v"], cwd=folder, check=True)
    subprocess.run(["vvp", "-n", "tb", f"-{kind}"], cwd=folder, check=True, capture_output=True, timeout=120)
    return folder / f"tb.{kind}"


def writes():
    """The controller's side, which leaves SDA high for the chip to acknowledge."""
    bus = I2c().after(150_000).start()
    for byte in (0xC8, 0x1F):
        bus.bytes(byte, nack_last=True)
    return bus.stop()


@pytest.mark.parametrize("kind", ["vcd", "fst"])
def test_the_bare_bd18377(tmp_path, kind):
    instance = f"bd18377 dut({BD18377_TIES}, .serin(w_serin));"
    words = Serial().after(2_000).words(0x0000, 0x6FFF, 0x6003)
    report = check(dump_of(tmp_path, "bd18377", instance, words, kind=kind), "bd18377")
    ports = ["sclk", "serin", "latch", "serout", "pwm_b", "uvlo", "temp150"]
    assert report.signals == {port: f"tb.dut.{port}" for port in ports} | {"bd18377.rst": "tb.dut.rst"}
    assert report.passed


def test_the_bare_bd65b60_shows_its_bug(tmp_path):
    instance = """wire pull;
      bd65b60 dut(.clk(clk), .rst(reset), .scl(w_scl), .sda_i(w_sda & !pull), .sda_oe(pull), .reset_n(1'b1),
        .pwm(1'b1), .uvlo(1'b0), .tsd(1'b0), .ovp(1'b0), .vout_low(1'b0), .led_high(2'b0), .led_low(2'b0),
        .osc(1'b0));"""
    report = check(dump_of(tmp_path, "bd65b60", instance, writes(), clock_hz=20_000_000), "bd65b60")
    assert (report.signals["sda"], report.signals["reset_n"]) == ("tb.dut.sda_i", "tb.dut.reset_n")
    assert "bad-register" in found(report)


@pytest.mark.parametrize(
    ("instances", "options"),
    [
        (
            f"""bd18377 near({BD18377_TIES}, .serin(w_serin), .serout(link));
            bd18377 far({BD18377_TIES}, .serin(link));""",
            {},
        ),
        (
            """bd18377_part near(.CLK(w_sclk), .SERIN(w_serin), .LATCH(w_latch), .PWM_B(1'b0), .SEROUT(link));
            bd18377_part far(.CLK(w_sclk), .SERIN(link), .LATCH(w_latch), .PWM_B(1'b0));""",
            {"part": True},
        ),
    ],
    ids=["bare", "parts"],
)
def test_a_chain_is_read_at_its_ends(tmp_path, instances, options):
    frames = (
        Serial().after(2_000).frame(0, clocks=32).frame(0x6FFF_6003, clocks=32).frame(0x6001_6002, clocks=32)
    )
    report = check(
        dump_of(tmp_path, "bd18377", f"wire link; {instances}", frames, **options), "bd18377", chain=2
    )
    assert report.signals["serin"].lower() == "tb.near.serin"
    assert report.signals["serout"].lower() == "tb.far.serout"
    assert report.passed


def test_a_bd65b60_part(tmp_path):
    instance = """tri1 line; assign line = w_sda ? 1'bz : 1'b0;
      bd65b60_part chip(.SCL(w_scl), .SDA(line), .RESET(1'b1));"""
    report = check(dump_of(tmp_path, "bd65b60", instance, writes(), part=True), "bd65b60")
    assert (report.signals["sda"], report.signals["reset_n"]) == ("tb.chip.SDA", "tb.chip.RESET")
    assert report.signals["pwm"] == "tb.chip.core.pwm"
    assert "bad-register" in found(report)


def test_a_bd6150_part(tmp_path):
    instance = "bd6150_part chip(.PWMPOW(w_power), .PWMDRV(w_power), .FSEL(1'b0));"
    pins = Wires(power=0).after(1_000, power=1)
    report = check(dump_of(tmp_path, "bd6150", instance, pins, part=True), "bd6150", from_reset=True)
    assert "t-start" in found(report)


CONTROLLER = """
module controller(input clk, output reg o_sck = 0, output reg o_sdo = 0, output reg o_le = 1);
  reg [47:0] words = 48'h0000_0A15_6FFF;
  reg [15:0] shift = 0;
  reg [5:0] step = 0;
  reg load = 0;
  always @(posedge clk) if (words || step) begin
    step <= step == 39 ? 0 : step + 1;
    load <= step == 0;
    o_sck <= step >= 2 && step <= 32 && !step[0];
    o_le <= step >= 34;
    if (step == 0) {shift, words} <= {words, 16'b0};
    if (step[0]) {o_sdo, shift} <= {shift, 1'b0};
  end
endmodule
"""


def test_a_controllers_pins_go_before_its_shift_register_and_its_load_strobe(tmp_path):
    instances = "wire a, b, c; reg slow = 0; always #500 slow = !slow; controller u(slow, a, b, c);"
    bench = BENCH.format(registers="spare", instances=instances, stimulus="#125000;", dump="tb.vcd")
    dump = simulated(tmp_path, bench.replace(" cs = 0,", "") + CONTROLLER)
    report = check(dump, "bd18377", from_reset=True)
    assert report.signals == {"sclk": "tb.a", "serin": "tb.b", "latch": "tb.c"}
    assert report.passed


def test_a_bd6592_beside_it_is_no_bd6150(tmp_path):
    instances = """bd6150_part chip(.PWMPOW(w_power), .PWMDRV(w_power), .FSEL(1'b0));
      bd6592_part other(.RSTB(1'b1), .PWMPOW(reset), .PWMDRV(reset), .FAILSEL(1'b0));"""
    pins = Wires(power=0).after(1_000, power=1)
    dump = dump_of(tmp_path, "bd6150", instances, pins, part=True, beside=verilog_of("bd6592", part=True))
    assert check(dump, "bd6150").signals["pwmdrv"] == "tb.chip.core.pwmdrv"
