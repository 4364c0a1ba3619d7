import cocotb

from ledtwin_tb import BD6592Bench


@cocotb.test()
async def over_voltage_latches(dut):
    async with BD6592Bench(dut) as tb:
        await tb.drive(rstb=1, pwmpow=1, pwmdrv=1, failsel=1)
        await tb.wait(ms=1.1)
        await tb.pulse(5_000, ovp=1)
        await tb.expect(fail_latched=1, led_on=0)
