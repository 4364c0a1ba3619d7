import cocotb

from ledtwin_tb import BD65B60Bench


@cocotb.test()
async def current_reads_back(dut):
    async with BD65B60Bench(dut) as tb:
        await tb.write(0x05, 0x42)
        assert await tb.read(1, register=0x05) == [0x42]
        await tb.expect(iled=0x42)
