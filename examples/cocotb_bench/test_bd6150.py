import cocotb

from ledtwin_tb import BD6150Bench


@cocotb.test()
async def shorted_string_is_dropped(dut):
    async with BD6150Bench(dut) as tb:
        await tb.drive(pwmpow=1, pwmdrv=1)
        await tb.wait(ms=4.1)
        await tb.pulse(10_000, led_ovp=0b000001)
        await tb.expect(led_on=0b111110, failflag_oe=1)
