"""What `exec` and `firmware` share: the options that set up the twin, and its report."""

import argparse
import sys
from collections.abc import Mapping, Sequence

from ledtwin.host.assembly import Assembly
from ledtwin.host.faults import FORMS
from ledtwin.host.live_report import SAMPLES_FOR_A_TIMELINE, live_report, write_timelines
from ledtwin.host.pins import Wire
from ledtwin.host.twin import Twin

from . import _report


def add_arguments(parser: argparse.ArgumentParser, *, places: str) -> None:
    """`places` are examples of the host's pins."""
    add = parser.add_argument
    add("--chip", required=True)
    add(
        "--pin",
        action="append",
        default=[],
        metavar="PORT=WHERE",
        help=f"wire a pin of the chip to {places}, or tie it to 0 or 1; may be repeated",
    )
    add("--chain", type=int, default=1, metavar="N", help="the number of BD18377s (default: 1)")
    forms = ", ".join(name + form for name, form in FORMS.items())
    add(
        "--fault",
        action="append",
        default=[],
        metavar="FAULT[@TIME]",
        help=f"from the start, or from a time as in open-string=3@20ms; may be repeated: {forms}",
    )
    _report.add_arguments(parser)


def make_twin(
    args: argparse.Namespace, source: str, pins: Mapping[str, str | Wire], bus: str | None = None
) -> Twin:
    """Also refuses the options that would spoil the report, before any time is spent on the run."""
    _report.ignored(args)
    _report.require_distinct_files(args, source)
    twin = Twin(args.chip, chain=args.chain, bus=bus, i2c_mode=args.i2c_mode, pins=pins, board=args.board)
    twin.assembly.recording.keep_at_most(SAMPLES_FOR_A_TIMELINE if args.vcd or args.html else 0)
    return twin


def deliver(
    assembly: Assembly,
    args: argparse.Namespace,
    *,
    source: str,
    format: str,
    notes: Sequence[str],
    run_failure: str | None,
) -> int:
    """Write the reports that were asked for. Returns the verdict's exit status."""
    report = live_report(
        assembly,
        source=source,
        format=format,
        strict=args.strict,
        ignore=_report.ignored(args),
        expect=args.expect,
        notes=notes,
        run_failure=run_failure,
    )
    write_timelines(assembly, report, vcd=args.vcd, html=args.html)
    return _report.deliver(report, args, sys.stderr)
