"""A BD6150 loses one of its six strings: plot VOUT, the currents and FAILFLAG. Needs matplotlib.

python examples/bd6150_open_string.py [PICTURE]
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

from ledtwin.board import BD6150Board

picture = Path(sys.argv[1] if len(sys.argv) > 1 else "build/bd6150_open_string.png")

board = BD6150Board(r_ovp_bottom=60.4e3)  # The default divider lets VOUT exceed the chip's rating.
board.chip.drive(pwmpow=1)
board.advance(ms=1.5)
board.chip.drive(pwmdrv=1)
board.advance(ms=5)

times = [step / 4 for step in range(-200, 1400)]
vout, milliamps, failflag = [], [], []
for us in times:
    if us == 0:
        board.open_string(2)
    vout.append(board.vout)
    milliamps.append([amps * 1e3 for amps in board.currents])
    failflag.append(1 - board.chip.outputs.failflag_oe)
    board.advance(us=0.25)

figure = Figure(figsize=(7.5, 5), layout="constrained")
top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=[3, 2, 1])
top.set(title="A BD6150 drops an open string at its over-voltage limit", ylabel="VOUT (V)")
top.plot(times, vout, color="black")
by_string = list(zip(*milliamps, strict=True))
for string in (0, 1, 3, 4, 5):
    middle.plot(times, by_string[string], color="tab:blue", label=None if string else "the other five")
middle.plot(times, by_string[2], color="tab:orange", linestyle="--", label="string 2")
middle.set(ylabel="Current (mA)")
middle.legend(loc="center right")
bottom.plot(times, failflag, color="tab:red")
bottom.set(ylabel="FAILFLAG", ylim=(-0.3, 1.3), xlabel="Time since the string opened (µs)")
bottom.set_yticks([0, 1], ["low", "released"])
for axes in (top, middle, bottom):
    axes.grid(alpha=0.3)
figure.align_ylabels()
picture.parent.mkdir(parents=True, exist_ok=True)
figure.savefig(picture, dpi=100)

print(f"VOUT peaked at {max(vout):.1f} V and returned to {vout[-1]:.1f} V")
print("Currents in mA:", *(f"{each:.1f}" for each in milliamps[-1]))
print(f"The plot is in {picture}")
