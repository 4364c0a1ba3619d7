"""The compiler flags that find `ledtwin.h`."""

import re
from pathlib import Path

from ..._files import replacing
from ...errors import LedtwinError
from ..cache import cache_folder

_HEADER = Path(__file__).with_name("include") / "ledtwin.h"
# A shell splits the result of $(...) at white space and expands patterns in it, and no quoting stops that.
_BREAKS_IN_A_SHELL = re.compile(r"[\s*?\[]")


def compiler_flags() -> str:
    folder = _HEADER.parent
    if _BREAKS_IN_A_SHELL.search(str(folder)):
        folder = cache_folder() / "include"
        if _BREAKS_IN_A_SHELL.search(str(folder)):
            raise LedtwinError(f"a shell would break up the header's path; use -I'{_HEADER.parent}' instead")
        _copy_header(folder / _HEADER.name)
    return f"-I{folder}"


def _copy_header(copy: Path) -> None:
    """An equal copy is left alone, so that `make` sees no change."""
    text = _HEADER.read_text(encoding="utf-8")
    if not copy.is_file() or copy.read_text(encoding="utf-8") != text:
        with replacing(copy) as file:
            file.write(text)
