import cocotb

from ledtwin_tb import BD18377Bench


@cocotb.test()
async def two_channels_light(dut):
    async with BD18377Bench(dut) as tb:
        await tb.send(0x0000, 0x6003)  # A dummy word, then MASK.
        await tb.drive(pwm_b=0)
        await tb.expect(led_on=3)
