"""Sets everything up, then checks files, lint, types and tests. Arguments go to pytest."""

import supported  # noqa: F401 (first, as it stops a Python too old to read the rest)

# isort: split
import os
import subprocess
import sys

from bootstrap import set_up
from common import ROOT, say, tool
from system_packages import RUNTIME_PACKAGES, TEST_PACKAGES

CHECKS = (
    ("python", "scripts/check_files.py"),
    ("ruff", "check", "."),
    ("ruff", "format", "--check", "."),
    ("mypy",),
    ("lint-imports",),
    ("python", "scripts/check_javascript.py"),
)
ALL_TESTS = (
    ("pytest", "-m", "playback"),
    ("pytest", "-m", "not playback", "--numprocesses", "2", "--dist", "worksteal"),
)

if __name__ == "__main__":
    set_up(
        needed={"dev", "cluster"},
        optional={"peass2", "m4a"},
        packages=RUNTIME_PACKAGES | TEST_PACKAGES,
    )
    # With this set, each process that a test starts would compile the source anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    for name, *arguments in (
        *CHECKS,
        *([("pytest", *sys.argv[1:])] if sys.argv[1:] else ALL_TESTS),
    ):
        say(f"== {' '.join([name, *arguments])}")
        # The workers fill the cores already, and idle BLAS threads would spin beside them.
        alone = {"OPENBLAS_NUM_THREADS": "1"} if "--numprocesses" in arguments else {}
        status = subprocess.call([str(tool(name)), *arguments], cwd=ROOT, env=os.environ | alone)
        if status:
            sys.exit(status)
