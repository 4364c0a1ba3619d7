"""`ledtwin decode`."""

import argparse
import sys

from ledtwin._reports import printable
from ledtwin.conformance import decode

from . import _capture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _capture.add_arguments(parser)
    parser.add_argument(
        "--format", choices=("text", "json"), default="text", help="json is one object a line"
    )


def run(args: argparse.Namespace) -> int:
    notes: list[str] = []
    with _capture.options(args) as options:
        if sys.stdout.isatty():
            options["progress"] = None
        for traffic in decode(args.file, args.chip, note=notes.append, **options):
            print(traffic.to_json() if args.format == "json" else traffic)
    for note in notes:
        print(f"Remark: {printable(note)}", file=sys.stderr)
    return 0
