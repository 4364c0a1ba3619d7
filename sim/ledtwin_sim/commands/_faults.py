"""The option `--fault`, which `exec` and `firmware` share."""

import argparse

from ledtwin.host.faults import FORMS


def add_fault_option(parser: argparse.ArgumentParser) -> None:
    forms = ", ".join(name + form for name, form in FORMS.items())
    parser.add_argument(
        "--fault",
        action="append",
        default=[],
        metavar="FAULT[@TIME]",
        help=f"from the start, or from a time as in open-string=3@20ms; may be repeated: {forms}",
    )
