"""Output files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from .errors import LedtwinError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    """Open a text file that takes the place of `path` only if the block ends without an error."""
    given = Path(path)
    # A device or a pipe, such as /dev/stdout, must be written to and never replaced.
    in_place = given.exists() and not given.is_file()
    target = given if in_place else given.resolve()
    draft = target if in_place else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
            yield file
        if not in_place:
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise LedtwinError(f"{path}: cannot write: {error.strerror}") from None
    finally:
        if not in_place:
            with suppress(OSError):
                draft.unlink()
