"""The golden models' transaction calls against the real bus, and how their cost and memory grow."""

import random
import sys
import timeit
import tracemalloc
from itertools import cycle

from ledtwin import BD65B60, BD18377, Chain
from ledtwin_sim.results import table

FRAME_S = 13.4e-6
REGISTER_WRITE_S = 70e-6


def seconds_a_call(call, arguments):
    def batch():
        for argument in arguments:
            call(argument)

    return min(timeit.repeat(batch, number=1, repeat=7)) / len(arguments)


def peak_bytes(rounds, words):
    tracemalloc.start()
    chain, backlight = Chain(2), BD65B60()
    chain.drive(pwm_b=0)
    for _, word in zip(range(rounds), cycle(words)):
        chain.transfer([word, 0x6FFF])
        chain.drive(short_det=word >> 4)
        chain.advance(us=1)
        backlight.write([word % 15, word >> 8])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    rng = random.Random(1)
    words = [rng.getrandbits(16) for _ in range(20_000)]
    frame = FRAME_S / seconds_a_call(BD18377().transfer, words)
    write = REGISTER_WRITE_S / seconds_a_call(BD65B60().write, [[word % 15, word >> 8] for word in words])
    short, long = (
        seconds_a_call(Chain(n).transfer, [words[i : i + n] for i in range(20_000 // n)]) for n in (10, 100)
    )
    # The shorter run is long enough to fill Python's own free lists.
    memory = peak_bytes(300_000, words) / peak_bytes(30_000, words)
    results = [
        ("BD18377 transfer, speed against the bus", frame, ">= 2", frame >= 2),
        ("BD65B60 write, speed against the bus", write, ">= 2", write >= 2),
        ("chain of 100, cost against a chain of 10", long / short, "<= 13", long <= 13 * short),
        ("peak memory of a run ten times as long", memory, "<= 1.2", memory <= 1.2),
    ]
    rows = [(name, f"{ratio:.1f}", goal) for name, ratio, goal, _ in results]
    print(table([("golden models", "ratio", "goal"), *rows]), end="\n\n")
    return int(not all(met for *_, met in results))


if __name__ == "__main__":
    sys.exit(main())
