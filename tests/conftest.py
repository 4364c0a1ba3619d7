import os
import shutil

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Debian keeps i2c-tools there, off an ordinary user's PATH.
os.environ["PATH"] += f"{os.pathsep}/usr/sbin"


def pytest_runtest_setup(item):
    for marker in item.iter_markers("needs"):
        if missing := [tool for tool in marker.args if not shutil.which(tool)]:
            # A skip hides a check that did not happen, so CI must have every tool.
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{', '.join(missing)} is not installed")
