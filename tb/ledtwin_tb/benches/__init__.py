"""One package a chip: its `PLAN`, its bench, its Verilog top, and modules of cocotb tests."""
