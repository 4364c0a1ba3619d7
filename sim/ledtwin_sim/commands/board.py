"""`ledtwin board`."""

import argparse
from pathlib import Path

from ledtwin.board import Review, review_board
from ledtwin.errors import LedtwinError

_FORMATS = {"text": Review.__str__, "json": Review.to_json, "junit": Review.to_junit}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the board file, in TOML")
    add("--strict", action="store_true", help="a warning fails too")
    add("--format", choices=_FORMATS, default="text", help="of the report (default: text)")
    add("--html", type=Path, metavar="FILE", help="write a page that plots the margins and the start-up")


def run(args: argparse.Namespace) -> int:
    if args.html and args.html.resolve() == args.file.resolve():
        raise LedtwinError("the board file and --html must be different files")
    review = review_board(args.file, strict=args.strict)
    if args.html:
        review.write_html(args.html)
    print(_FORMATS[args.format](review))
    return int(not review.passed)
