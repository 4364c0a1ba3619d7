"""`ledtwin exec`."""

import argparse
import sys

from ledtwin.conformance.catalogue import rule_names
from ledtwin.errors import LedtwinError
from ledtwin.host.faults import missed_faults, schedule_faults
from ledtwin.host.program.execute import execute
from ledtwin.host.twin import Twin

from ._faults import add_fault_option


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--chip", required=True)
    add("--bus", help="N of /dev/i2c-N (default: 1), or B.C of /dev/spidevB.C (default: 0.0)")
    add("--chain", type=int, default=1, metavar="N", help="the number of BD18377s (default: 1)")
    add_fault_option(parser)
    add("--strict", action="store_true", help="a warning fails too")
    add("--ignore", action="append", default=[], metavar="RULE", help="waive a rule; may be repeated")
    add("command", nargs=argparse.REMAINDER, metavar="-- PROGRAM ARG...")


def run(args: argparse.Namespace) -> int:
    command = args.command[args.command[:1] == ["--"] :]
    if not command:
        raise LedtwinError("name the program to run, after --")
    ignored = rule_names(rule for text in args.ignore for rule in text.split(","))
    twin = Twin(args.chip, chain=args.chain, bus=args.bus, strict=args.strict)
    faults = schedule_faults(twin.assembly, args.fault)
    status, opened = execute(twin, command)
    checker = twin.assembly.checker
    if twin.assembly.recording.saw_traffic:
        checker.finish(twin.assembly.now)
    findings = [finding for finding in twin.findings if finding.rule not in ignored]
    lines = [str(finding) for finding in findings]
    lines += [] if opened else [f"the program never opened {twin.node_path}"]
    lines += missed_faults(faults, twin.assembly.now)
    lines.append(f"final state: {checker.state()}")
    for board in twin.boards:
        lines.append(f"LED currents in mA: {' '.join(f'{1000 * amps:.3g}' for amps in board.currents)}")
    print(*(f"ledtwin: {line}" for line in lines), sep="\n", file=sys.stderr)
    failing = ("error", "warning") if args.strict else ("error",)
    return status or int(any(finding.severity in failing for finding in findings))
