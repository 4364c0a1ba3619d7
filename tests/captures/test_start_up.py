"""Imports take a large part of a check's time, so a check loads only what it needs."""

import subprocess
import sys

from bus_traffic import I2c

PROGRAM = "import sys, ledtwin.conformance as c; c.check('-', 'bd65b60'); print(*sys.modules)"


def test_a_plain_check_of_a_vcd_loads_no_board_and_no_other_reader():
    vcd = I2c().write(0x05, 0x80).vcd()
    done = subprocess.run([sys.executable, "-c", PROGRAM], input=vcd, capture_output=True, check=True)
    loaded = set(done.stdout.decode().split())
    assert "ledtwin.captures.formats.vcd" in loaded
    assert not loaded & {"ledtwin.board", "ledtwin.captures.formats.fst", "ledtwin.captures.formats.scope"}
