"""`ledtwin rules`."""

import argparse
from itertools import groupby

from ledtwin.conformance import rules


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("chip", nargs="?", metavar="CHIP", help="default: all")


def run(args: argparse.Namespace) -> int:
    for chip, own in groupby(rules(args.chip), key=lambda rule: rule.chip):
        print(chip.upper())
        for rule in own:
            print(f"  {rule.name:<22}  {rule.severity:<7}  {rule.description} [{rule.section}]")
    return 0
