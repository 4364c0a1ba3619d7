"""`ledtwin exec`."""

import argparse

from ledtwin.errors import LedtwinError
from ledtwin.host.faults import missed_faults, schedule_faults
from ledtwin.host.pins import LINUX, pin_options
from ledtwin.host.program.execute import execute

from . import _live


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _live.add_arguments(parser, places=LINUX.examples)
    add = parser.add_argument
    add("--bus", help="N of /dev/i2c-N (default: 1), or B.C of /dev/spidevB.C (default: 0.0)")
    add("command", nargs=argparse.REMAINDER, metavar="-- PROGRAM ARG...")


def run(args: argparse.Namespace) -> int:
    command = args.command[1:] if args.command[:1] == ["--"] else args.command
    if not command:
        raise LedtwinError("name the program to run, after --")
    twin = _live.make_twin(args, command[0], pin_options(args.pin), args.bus)
    faults = schedule_faults(twin.assembly, args.fault)
    status, notes = execute(twin, command)
    verdict = _live.deliver(
        twin.assembly,
        args,
        source=command[0],
        format="a Linux program",
        notes=[*notes, *missed_faults(faults, twin.assembly.now)],
        run_failure=f"the program exited with {status}" if status else None,
    )
    return status or verdict
