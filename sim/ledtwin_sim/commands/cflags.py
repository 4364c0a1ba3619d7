"""`ledtwin cflags`."""

import argparse

from ledtwin.host.header.flags import compiler_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Example: cc $(ledtwin cflags) driver.c && ledtwin exec --chip bd65b60 -- ./a.out"


def run(args: argparse.Namespace) -> int:
    print(compiler_flags())
    return 0
