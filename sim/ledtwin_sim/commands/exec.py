"""`ledtwin exec`."""

import argparse
import sys

from ledtwin.errors import LedtwinError
from ledtwin.host.faults import missed_faults, schedule_faults
from ledtwin.host.live_report import SAMPLES_FOR_A_TIMELINE, live_report, write_timelines
from ledtwin.host.pins import pin_options
from ledtwin.host.program.execute import execute
from ledtwin.host.twin import Twin

from . import _report
from ._faults import add_fault_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--chip", required=True)
    add("--bus", help="N of /dev/i2c-N (default: 1), or B.C of /dev/spidevB.C (default: 0.0)")
    add(
        "--pin",
        action="append",
        default=[],
        metavar="PORT=WHERE",
        help="wire a pin of the chip to gpio:17 or pwm:0, or tie it to 0 or 1; may be repeated",
    )
    add("--chain", type=int, default=1, metavar="N", help="the number of BD18377s (default: 1)")
    add_fault_option(parser)
    _report.add_arguments(parser)
    add("command", nargs=argparse.REMAINDER, metavar="-- PROGRAM ARG...")


def run(args: argparse.Namespace) -> int:
    command = args.command[1:] if args.command[:1] == ["--"] else args.command
    if not command:
        raise LedtwinError("name the program to run, after --")
    ignored = _report.ignored(args)
    _report.require_distinct_files(args, command[0])
    twin = Twin(args.chip, chain=args.chain, bus=args.bus, i2c_mode=args.i2c_mode, pins=pin_options(args.pin))
    assembly = twin.assembly
    if args.vcd or args.html:
        assembly.recording.keep_more(SAMPLES_FOR_A_TIMELINE)
    faults = schedule_faults(assembly, args.fault)
    status, notes = execute(twin, command)
    report = live_report(
        assembly,
        source=command[0],
        format="a Linux program",
        strict=args.strict,
        ignore=ignored,
        expect=args.expect,
        notes=[*notes, *missed_faults(faults, assembly.now)],
        run_failure=f"the program exited with {status}" if status else None,
    )
    write_timelines(assembly, report, vcd=args.vcd, html=args.html)
    verdict = _report.deliver(report, args, sys.stderr)
    return status or verdict
