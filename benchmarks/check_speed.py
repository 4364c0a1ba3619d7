"""`ledtwin check` against sigrok-cli merely decoding, and how its time and memory grow."""

import os
import shutil
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from ledtwin_sim.results import table

TRANSFERS = 40_000
SAMPLES = 100_000_000


def one_write(value):
    """(time in 100 ns, SCL, SDA) for a 400 kHz write to ILED, which takes 1000 such units."""
    rows, now = [(20, 1, 0)], 20
    for bit in map(int, "".join(f"{byte:08b}0" for byte in (0xC8, 0x05, value)) + "0"):
        rows += [(now + 12, 0, rows[-1][2]), (now + 15, 0, bit), (now + 25, 1, bit)]
        now += 25
    return [*rows, (now + 10, 1, 1)]


def i2c_transfers():
    """Each as its rows of (time, SCL, SDA), and the time that it takes."""
    return [(one_write(value), 1000) for value in range(256)]


def serial_transfers():
    """Rows of (time, CLK, MOSI, CS) at 1 MHz: random writes to CAL and MASK, and a read now and then."""
    rng, transfers = Random(1), []
    for number in range(4096):
        word = 0xF000 if number % 16 == 15 else rng.randrange(0x7000)
        rows = [(10, 0, 0, 0)]
        for place, bit in enumerate(map(int, f"{word:016b}")):
            rows += [(20 + 10 * place, 0, bit, 0), (25 + 10 * place, 1, bit, 0)]
        transfers.append(([*rows, (180, 0, 0, 0), (185, 0, 0, 1)], 200))
    return transfers


# The chip, sigrok's decoder, the wires with their idle levels, the traffic, and the goal.
BUSES = {
    "I2C": ("bd65b60", "i2c:scl=SCL:sda=SDA", {"SCL": 1, "SDA": 1}, i2c_transfers, 8),
    "serial": (
        "bd18377",
        "spi:clk=CLK:mosi=MOSI:cs=CS:wordsize=16",
        {"CLK": 0, "MOSI": 0, "CS": 1},
        serial_transfers,
        5,
    ),
}


def write_vcd(path, wires, transfers, count):
    codes = "!%&"[: len(wires)]

    def changes(before, now):
        return "".join(
            f"{new}{code}\n" for code, old, new in zip(codes, before, now, strict=True) if old != new
        )

    templates = []
    for rows, length in transfers:
        steps = zip([(0, *wires.values()), *rows], rows, strict=False)
        texts = [(now[0], changes(before[1:], now[1:])) for before, now in steps]
        templates.append(([(time, text) for time, text in texts if text], length))
    with path.open("w") as file:
        file.write("$timescale 100 ns $end\n$scope module top $end\n")
        file.writelines(f"$var wire 1 {code} {name} $end\n" for code, name in zip(codes, wires, strict=True))
        file.write(f"$upscope $end\n$enddefinitions $end\n#0\n{changes([None] * len(wires), wires.values())}")
        for number in range(count):
            steps, length = templates[number % len(templates)]
            file.write("".join(f"#{length * number + time}\n{text}" for time, text in steps))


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


def check(chip, path):
    return measure(sys.executable, "-m", "ledtwin_sim", "check", "--chip", chip, path, rounds=3)


def bus_results(bus, folder):
    """Rows of (what, result, goal, whether it is met)."""
    chip, decoder, wires, transfers, goal = BUSES[bus]
    small, large = Path(folder, "small.vcd"), Path(folder, "large.vcd")
    write_vcd(small, wires, transfers(), TRANSFERS)
    write_vcd(large, wires, transfers(), 10 * TRANSFERS)
    theirs, _ = measure("sigrok-cli", "-i", small, "-P", decoder, rounds=2)
    (ours, _), (longer, peak) = check(chip, small), check(chip, large)
    what = f"{bus}: speed against sigrok-cli, {small.stat().st_size / 1e6:.0f} MB VCD in {ours:.2f} s"
    yield what, theirs / ours, f">= {goal}", theirs >= goal * ours
    yield f"{bus}: time at ten times the size", longer / ours, "<= 12", longer <= 12 * ours
    yield f"{bus}: megabytes of memory there", peak, "< 300", peak < 300
    if bus == "I2C":
        session = Path(folder, "long.sr")
        write_session(session)
        sampled, _ = check(chip, session)
        yield (
            f"{bus}: time for 100 million samples, against the VCD",
            sampled / ours,
            "<= 10",
            sampled <= 10 * ours,
        )


def main():
    if not shutil.which("sigrok-cli"):
        sys.exit("sigrok-cli is needed. Install it with: sudo apt-get install sigrok-cli")
    with TemporaryDirectory() as folder:
        results = [result for bus in BUSES for result in bus_results(bus, folder)]
    rows = [(name, f"{value:.1f}", goal) for name, value, goal, _ in results]
    print(table([("ledtwin check", "result", "goal"), *rows]), end="\n\n")
    return int(not all(met for *_, met in results))


if __name__ == "__main__":
    sys.exit(main())
