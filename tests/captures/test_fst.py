import random
import subprocess

import pytest

from ledtwin.captures import CaptureError

pytestmark = pytest.mark.needs("iverilog", "vvp")

BENCH = """`timescale 1ns/1ps
module dut(input scl, inout sda); endmodule
module tb;
  reg scl, release_sda = 1; reg [3:0] bus = 0; real volts = 3.3;
  wire sda = release_sda ? 1'bz : 0;
  dut u(scl, sda);
  initial begin
    $dumpfile("waves.dump"); $dumpvars;
    #100 scl = 1; #500 release_sda = 0; bus = 4'b0100; #500 scl = 0; bus = 4'b0x00; #900 $finish;
  end
endmodule
"""


@pytest.fixture(scope="module")
def dumps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("icarus")
    (folder / "tb.v").write_text(BENCH)
    subprocess.run(["iverilog", "tb.v"], cwd=folder, check=True)
    contents = {}
    for kind in ("vcd", "fst", "fst-space"):
        subprocess.run(["vvp", "a.out", f"-{kind}"], cwd=folder, check=True, capture_output=True)
        contents[kind] = (folder / "waves.dump").read_bytes()
    return contents


@pytest.mark.parametrize("kind", ["vcd", "fst", "fst-space"])
def test_what_icarus_writes(read, dumps, kind):
    capture = read(dumps[kind])
    assert capture.rows == [(0, "x1"), (100, "11"), (600, "10"), (1100, "00")]
    assert capture.found == {"scl": "tb.scl", "sda": "tb.sda"}
    assert (capture.end_ns, capture.resolution_ns, capture.notes) == (2000, 1, [])


def test_one_bit_of_a_vector(read, dumps):
    capture = read(dumps["fst"], mapping={"sda": "bus[2]"})
    assert capture.rows == [(0, "x0"), (100, "10"), (600, "11"), (1100, "0x")]
    assert capture.notes[0].startswith("tb.bus[2] is counted from 0")


@pytest.mark.parametrize("kind", ["fst", "fst-space"])
def test_a_cut_file_is_refused(refusal, dumps, kind):
    assert "damaged or cut short" in refusal(dumps[kind][:-20])


def test_damage_makes_no_noise_and_no_other_exception(read, dumps, capfd):
    chance, refused = random.Random(1), 0
    for _ in range(15):
        content = bytearray(dumps["fst"])
        content[chance.randrange(330, len(content))] ^= 1 << chance.randrange(8)
        try:
            read(bytes(content))
        except CaptureError:
            refused += 1
    assert refused
    assert capfd.readouterr() == ("", "")
