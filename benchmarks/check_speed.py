"""`ledtwin check` against sigrok-cli merely decoding, and how its time and memory grow."""

import os
import shutil
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

from ledtwin_sim.results import table

WRITES = 20_000
SAMPLES = 100_000_000


def one_write(value):
    """(time in 100 ns, SCL, SDA) for a 400 kHz write to ILED, which takes 1000 such units."""
    rows, now = [(20, 1, 0)], 20
    for bit in map(int, "".join(f"{byte:08b}0" for byte in (0xC8, 0x05, value)) + "0"):
        rows += [(now + 12, 0, rows[-1][2]), (now + 15, 0, bit), (now + 25, 1, bit)]
        now += 25
    return [*rows, (now + 10, 1, 1)]


def write_vcd(path, writes):
    templates = []
    for value in range(256):
        rows = one_write(value)
        changes = zip(rows, [(0, 1, 1), *rows], strict=False)
        templates.append(
            [(t, f"{c}!" if c != c0 else f'{d}"') for (t, c, d), (_, c0, d0) in changes if (c, d) != (c0, d0)]
        )
    with path.open("w") as file:
        file.write(
            '$timescale 100 ns $end\n$scope module top $end\n$var wire 1 ! SCL $end\n$var wire 1 " SDA $end\n'
        )
        file.write('$upscope $end\n$enddefinitions $end\n#0\n1!\n1"\n')
        for number in range(writes):
            file.write("".join(f"#{1000 * number + t}\n{change}\n" for t, change in templates[number % 256]))


def write_session(path):
    levels, since, write = 3, 0, bytearray()
    for until, scl, sda in [*one_write(0x80), (5000, 1, 1)]:
        write += bytes([levels]) * (until - since)
        levels, since = scl | sda << 1, until
    metadata = "[device 1]\ncapturefile=logic-1\ntotal probes=2\nsamplerate=10 MHz\n"
    metadata += "probe1=SCL\nprobe2=SDA\nunitsize=1\n"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", metadata)
        for member in range(20):
            archive.writestr(f"logic-1-{member + 1}", write * (SAMPLES // 20 // len(write)))


def measure(*command, rounds=1):
    """The least seconds, and the megabytes at the peak."""
    results = []
    for _ in range(rounds):
        started = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        if status:
            sys.exit(f"{command} failed")
        results.append(
            (time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
        )
    return min(results)


def main():
    if not shutil.which("sigrok-cli"):
        sys.exit("sigrok-cli is needed. Install it with: sudo apt-get install sigrok-cli")
    check = (sys.executable, "-m", "ledtwin_sim", "check", "--chip", "bd65b60")
    with TemporaryDirectory() as folder:
        small, large, session = (Path(folder, name) for name in ("small.vcd", "large.vcd", "long.sr"))
        write_vcd(small, WRITES)
        write_vcd(large, 10 * WRITES)
        write_session(session)
        size = small.stat().st_size / 1e6
        theirs, _ = measure("sigrok-cli", "-i", small, "-P", "i2c:scl=SCL:sda=SDA", rounds=3)
        (ours, _), (longer, peak), (sampled, _) = (
            measure(*check, path, rounds=3) for path in (small, large, session)
        )
    results = [
        (f"speed against sigrok-cli, {size:.0f} MB VCD", theirs / ours, ">= 2", theirs >= 2 * ours),
        ("time at ten times the size", longer / ours, "<= 12", longer <= 12 * ours),
        ("megabytes of memory there", peak, "< 300", peak < 300),
        ("time for 100 million samples, against the VCD", sampled / ours, "<= 10", sampled <= 10 * ours),
    ]
    rows = [(name, f"{value:.1f}", goal) for name, value, goal, _ in results]
    print(table([(f"ledtwin check ({ours:.2f} s for the VCD)", "result", "goal"), *rows]), end="\n\n")
    return int(not all(met for *_, met in results))


if __name__ == "__main__":
    sys.exit(main())
