"""The chips by their packages' pins: as Verilog parts, and on an FPGA."""
