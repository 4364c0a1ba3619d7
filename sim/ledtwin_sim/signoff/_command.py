"""What the sign-off commands share: their arguments and their exit status."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path

from ledtwin.chips import CHIPS, chip_name

from ..cli import guarded


def run_command(
    name: str, job: str, argv: Sequence[str] | None, body: Callable[..., bool], **numbers: int
) -> int:
    """Call `body` with the chosen chips, the output folder and `numbers`, which are options with defaults.

    It returns whether they all passed.
    """
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}.{name}", description=job)
    parser.add_argument("chips", metavar="CHIP", nargs="*", help="default: all")
    parser.add_argument("--out", metavar="DIR", type=Path, default=Path("build"), help="default: build")
    for option, default in numbers.items():
        parser.add_argument(f"--{option}", metavar="N", type=int, default=default, help=f"default: {default}")
    args = parser.parse_args(argv)

    def command() -> int:
        chips = list(dict.fromkeys(map(chip_name, args.chips)) or CHIPS)
        return int(not body(chips, args.out / name, **{option: getattr(args, option) for option in numbers}))

    return guarded(command)
