"""`ledtwin check`."""

import argparse
from pathlib import Path

from ledtwin.conformance import Report, check
from ledtwin.errors import LedtwinError

from . import _capture

_FORMATS = {"text": Report.__str__, "json": Report.to_json, "junit": Report.to_junit}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _capture.add_arguments(parser)
    add = parser.add_argument
    add(
        "--i2c-mode", choices=("fast", "standard"), default="fast", help="which timing limits (default: fast)"
    )
    add("--strict", action="store_true", help="a warning fails too")
    add("--ignore", action="append", default=[], metavar="RULE", help="waive a rule; may be repeated")
    add("--format", choices=_FORMATS, default="text")
    add(
        "--vcd",
        type=Path,
        metavar="FILE",
        help="write the capture beside the model's outputs and the findings",
    )
    add("--html", type=Path, metavar="FILE", help="write a page with a timeline")


def run(args: argparse.Namespace) -> int:
    paths = [path.resolve() for path in (Path(args.file), args.vcd, args.html) if path]
    if len(set(paths)) < len(paths):
        raise LedtwinError("the capture, --vcd and --html must be different files")
    ignore = [rule for text in args.ignore for rule in text.split(",")]
    with _capture.options(args) as options:
        report = check(
            args.file,
            args.chip,
            i2c_mode=args.i2c_mode,
            strict=args.strict,
            ignore=ignore,
            vcd=args.vcd,
            html=args.html,
            **options,
        )
    print(_FORMATS[args.format](report))
    return int(not report.passed)
