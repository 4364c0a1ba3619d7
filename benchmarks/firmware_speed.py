"""`ledtwin firmware` against real time, with its start-up, on a sketch that dims at 200 Hz."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
MODEL_SECONDS = 10
REPEATS = 3


def build(folder: str) -> Path:
    elf = Path(folder, "dim_200_hz.elf")
    shutil.copy(HERE / "dim_200_hz.ino", folder)
    makefile = HERE.parent / "examples/arduino/Makefile"
    subprocess.run(["make", "-s", "-C", folder, "-f", makefile, "OUT=.", elf.name], check=True)
    return elf


def wall_seconds(elf: Path) -> float:
    pins = ["--pin=pwmpow=D8", "--pin=pwmdrv=D9", "--pin=failflag=D2"]
    options = ["--chip=bd6150", *pins, f"--time={MODEL_SECONDS}s", "--strict", "--expect=lit"]
    start = time.perf_counter()
    run = subprocess.run(
        [sys.executable, "-m", "ledtwin_sim", "firmware", elf, *options], capture_output=True
    )
    if run.returncode:
        sys.exit(f"the sketch did not pass, so there is nothing to measure:\n{run.stderr.decode()}")
    return time.perf_counter() - start


def main() -> int:
    if not shutil.which("avr-g++"):
        sys.exit(
            "This benchmark builds a sketch. Run: sudo apt-get install gcc-avr avr-libc arduino-core-avr"
        )
    with tempfile.TemporaryDirectory() as folder:
        elf = build(folder)
        speed = MODEL_SECONDS / min(wall_seconds(elf) for _ in range(REPEATS))
    verdict = "" if speed >= 1 else "  MISSED"
    print(f"firmware that dims at 200 Hz: {speed:.2f} × real time (goal: 1){verdict}\n")
    return int(speed < 1)


if __name__ == "__main__":
    sys.exit(main())
