"""Runs the `ledtwin` command as a user would."""

import os
import subprocess
import sys


def ledtwin(*arguments, cwd=None, **env):
    return subprocess.run(
        [sys.executable, "-m", "ledtwin_sim", *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, **env},
        capture_output=True,
        text=True,
        timeout=600,
    )
