import os

import pytest


@pytest.fixture(autouse=True)
def on_windows():
    if os.name != "nt":
        pytest.skip("it needs Windows: on Linux, run scripts/check.py --windows")
