"""Runs pywellen as a program of its own. On a damaged file it may panic, print, abort or never return.

Arguments: the FST file, and the seconds of processor time allowed. The exchange with the reader:

1. out, one line of JSON: the writer's name, the tick, and the variables as [path, net, width];
2. in, one line of JSON: the taps, as [pin, net, position];
3. out, until the end: 64-bit triples of time, pin and the level's character.
"""

import json
import os
import sys
from array import array
from contextlib import suppress
from typing import Any

_MEMORY_BYTES = 4 << 30


def main(path: str, seconds: int) -> None:
    out = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    if sys.platform != "win32":
        import resource

        bounds = {resource.RLIMIT_CPU: seconds, resource.RLIMIT_AS: _MEMORY_BYTES, resource.RLIMIT_CORE: 0}
        for kind, most in bounds.items():
            # A lower limit may already be in force.
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))
    import pywellen

    waves = pywellen.Waveform(path, multi_threaded=False, stream_only=True)
    nets: dict[str, int] = {}
    variables: dict[int, Any] = {}
    listed = []
    for variable in waves.all_vars():
        if variable.is_bit_vector and variable.bitwidth:
            net = nets.setdefault(str(variable.signal_id), len(nets))
            variables[net] = variable
            listed.append([variable.full_name, net, variable.bitwidth])
    tick = [waves.timescale.factor, waves.timescale.unit.to_exponent()]
    out.write(json.dumps([waves.version, tick, listed]).encode() + b"\n")
    out.flush()

    taps: dict[int, list[tuple[int, int]]] = {}
    for pin, net, position in json.loads(sys.stdin.readline()):
        taps.setdefault(net, []).append((pin, position))
    triples = array("q")

    def change(time: int, signal: object, value: int | str) -> None:
        for pin, position in taps.get(nets.get(str(signal), -1), ()):
            level = ord("0") + (value >> position & 1) if isinstance(value, int) else ord(value[~position])
            triples.extend((time, pin, level))
        if len(triples) > 1 << 15:
            out.write(triples)
            del triples[:]

    waves.stream_changes(change, [variables[net] for net in taps])
    out.write(triples)
    out.flush()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
