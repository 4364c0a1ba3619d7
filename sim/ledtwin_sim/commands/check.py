"""`ledtwin check`."""

import argparse
import sys

from ledtwin.conformance import check

from . import _capture, _report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _capture.add_arguments(parser)
    _report.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    _report.require_distinct_files(args, args.file)
    with _capture.options(args) as options:
        report = check(
            args.file,
            args.chip,
            i2c_mode=args.i2c_mode,
            strict=args.strict,
            ignore=_report.ignored(args),
            expect=args.expect,
            board=args.board,
            vcd=args.vcd,
            html=args.html,
            **options,
        )
    return _report.deliver(report, args, sys.stdout)
