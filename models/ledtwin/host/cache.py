"""Where things that are built or fetched at first use are kept."""

import os
from pathlib import Path


def cache_folder() -> Path:
    # `Path.expanduser` would raise for a user who has no home.
    caches = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(caches, "ledtwin").absolute()
