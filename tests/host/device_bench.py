"""cocotb tests of the devices, with Python in the place of a controller. `test_devices.py` runs them."""

import cocotb
from cocotb.triggers import Timer
from cocotbext.i2c import I2cMaster

from ledtwin_tb.devices import BD65B60Device, BD6150Device, BD6592Device, BD18377Device

VERILOG = """`timescale 1ns/1ps
module pins;
  reg scl_o = 1, sda_o = 1, sda_i = 1, target_sda = 1, sclk = 0, serin = 0, cs = 1, serout = 0;
  reg a = 0, b = 0, c = 0, failflag = 0;
  wire sda = sda_o & target_sda, scl_oe = ~scl_o, sda_oe = ~sda_o;
  wire used = &{sda_i, sclk, serin, cs, serout, a, b, c, failflag};
endmodule
"""


async def wait(us):
    await Timer(round(us * 1000), "ns")


async def write_and_read(dut, device, sda, speed=400e3):
    controller = I2cMaster(sda, dut.sda_o, dut.scl_o, None, speed)
    await wait(5)
    await controller.write(0x64, [0x05, 0x42])
    await controller.write(0x64, [0x05])
    assert await controller.read(0x64, 3) == b"\x42\x00\x06"
    await controller.send_stop()
    await wait(5)
    assert device.chip.outputs.iled == 0x42


@cocotb.test()
async def i2c_with_enables(dut):
    device = BD65B60Device(scl_oe=dut.scl_oe, sda_oe=dut.sda_oe, sda_i=dut.sda_i)
    await write_and_read(dut, device, dut.sda_i)
    assert {finding.severity for finding in device.findings} <= {"note"}


@cocotb.test()
async def i2c_on_a_formed_wire_and_too_fast(dut):
    device = BD65B60Device(scl=dut.scl_o, sda=dut.sda, target_sda=dut.target_sda)
    device.expect("t-low", "f-scl")
    await write_and_read(dut, device, dut.sda, speed=820e3)
    device.verify()


@cocotb.test(expect_fail=True)
async def broken_rule_fails_the_test_without_being_asked(dut):
    BD65B60Device(scl=dut.scl_o, sda=dut.sda_o, sda_i=dut.sda_i)
    controller = I2cMaster(dut.sda_i, dut.sda_o, dut.scl_o)
    await wait(5)
    await controller.write(0x64, [0x01, 0xFF])
    await controller.send_stop()


@cocotb.test()
async def chain_answers_on_serout(dut):
    device = BD18377Device(sclk=dut.sclk, serin=dut.serin, latch=dut.cs, serout=dut.serout, chain=2)
    device.boards[1].short_leds(0)
    for frame in (0x0000_0000, 0x7500_7500, 0x6001_6002, 0xF200_E000, 0xF100_F100):
        seen = 0
        dut.cs.value = 0
        for bit in f"{frame:032b}":
            dut.sclk.value, dut.serin.value = 0, int(bit)
            await wait(0.4)
            seen, dut.sclk.value = seen << 1 | int(dut.serout.value), 1
            await wait(0.4)
        dut.cs.value = 1
        await wait(0.38)
    assert (seen, device.findings) == (0xF201_E002, [])


@cocotb.test()
async def failflag_falls_when_a_string_opens(dut):
    device = BD6150Device(pwmpow=dut.a, pwmdrv=dut.b, failflag=dut.failflag)
    for pin, us in ((dut.a, 1500), (dut.b, 5000)):
        pin.value = 1
        await wait(us)
    assert (dut.failflag.value, device.findings) == (1, [])
    device.board.open_string(2)
    await wait(1000)
    assert dut.failflag.value == 0


@cocotb.test()
async def short_pwm_pulse_is_found(dut):
    dut.c.value = 0
    device = BD6592Device(pwmdrv=dut.c)
    device.expect("pwm-pulse")
    device.drive(rstb=1, pwmpow=1)
    for level, us in ((0, 100), (1, 19.999), (0, 100)):
        dut.c.value = level
        await wait(us)
    device.verify()
