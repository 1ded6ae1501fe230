"""Sets everything up, then runs lint, types and tests. Arguments go to pytest."""

import subprocess
import sys

from bootstrap import ROOT, RUNTIME_PACKAGES, TEST_PACKAGES, TOOLS, say, set_up

CHECKS = (
    ("ruff", "check", "."),
    ("ruff", "format", "--check", "."),
    ("mypy",),
    ("lint-imports",),
    ("pytest", *sys.argv[1:]),
)

if __name__ == "__main__":
    set_up({"dev", "peass2", "cluster"}, RUNTIME_PACKAGES | TEST_PACKAGES)
    for tool, *arguments in CHECKS:
        say(f"== {' '.join([tool, *arguments])}")
        if status := subprocess.call([str(TOOLS / tool), *arguments], cwd=ROOT):
            sys.exit(status)
