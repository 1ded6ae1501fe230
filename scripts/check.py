"""Sets everything up, then runs lint, types and tests. Arguments go to pytest."""

import subprocess
import sys

from bootstrap import ROOT, RUNTIME_PACKAGES, TEST_PACKAGES, TOOLS, say, set_up

CHECKS = (
    ("ruff", "check", "."),
    ("ruff", "format", "--check", "."),
    ("mypy",),
    ("lint-imports",),
)
ALL_TESTS = (
    ("pytest", "-m", "playback"),
    ("pytest", "-m", "not playback", "--numprocesses", "2", "--dist", "worksteal"),
)

if __name__ == "__main__":
    set_up({"dev", "peass2", "cluster"}, RUNTIME_PACKAGES | TEST_PACKAGES)
    for tool, *arguments in (
        *CHECKS,
        *([("pytest", *sys.argv[1:])] if sys.argv[1:] else ALL_TESTS),
    ):
        say(f"== {' '.join([tool, *arguments])}")
        if status := subprocess.call([str(TOOLS / tool), *arguments], cwd=ROOT):
            sys.exit(status)
