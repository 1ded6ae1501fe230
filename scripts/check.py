"""Sets everything up, then checks files, lint, types and tests. Arguments go to pytest.

With --windows first, it runs the README's commands and the tests on Windows' Python under Wine.
"""

import supported  # noqa: F401 (first, as it stops a Python too old to read the rest)

# isort: split
import os
import subprocess
import sys

from bootstrap import set_up
from common import ROOT, say, stopping_quietly, tool, with_checkout
from dependencies import pip
from system_packages import RUNTIME_PACKAGES, TEST_PACKAGES

CHECKS = (
    ("python", "scripts/check_files.py"),
    ("ruff", "check", "."),
    ("ruff", "format", "--check", "."),
    ("lint-imports",),
    ("python", "scripts/check_javascript.py"),
)
ALL_TESTS = (
    ("pytest", "-m", "playback"),
    ("pytest", "-m", "not playback", "--numprocesses", "2", "--dist", "worksteal"),
)
COMPILER_PACKAGES = {"gcc": "gcc", "python3-dev": "pkgconfig/python3.pc"}


def build_pesq() -> None:
    """Compiles the extra `pesq`, which has no wheels. Without it, its tests skip, or fail in CI."""
    arguments = ("install", "--quiet", "--constraint", "constraints.txt", "--no-deps", "pesq")
    if not pip(tool("python"), *arguments)[0]:
        say("== pesq could not be built, so PESQ cannot be tested.")


def run(name: str, *arguments: str) -> None:
    say(f"== {' '.join([name, *arguments])}")
    # The workers fill the cores already, and idle BLAS threads would spin beside them.
    alone = {"OPENBLAS_NUM_THREADS": "1"} if "--numprocesses" in arguments else {}
    status = subprocess.call([str(tool(name)), *arguments], cwd=ROOT, env=with_checkout() | alone)
    if status:
        sys.exit(status)


def main(arguments: list[str]) -> None:
    # Bytecode is written on first use: pip would compile much that is never imported.
    os.environ["PIP_COMPILE"] = "0"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    set_up(
        needed={"dev", "cluster", "stoi"},
        optional={"peass2", "m4a"},
        packages=RUNTIME_PACKAGES | TEST_PACKAGES | COMPILER_PACKAGES,
    )
    if arguments[:1] == ["--windows"]:
        os.environ["PYTHONPATH"] = str(ROOT / "scripts")
        return run("python", "-m", "tests.windows.under_wine", *arguments[1:])
    build_pesq()
    for check in CHECKS:
        run(*check)
    first, *rest = [("pytest", *arguments)] if arguments else ALL_TESTS
    # It takes the idle core while pytest is still collecting and preparing sounds.
    with subprocess.Popen([tool("mypy")], cwd=ROOT, stdout=subprocess.PIPE, text=True) as mypy:
        run(*first)
        say(f"== mypy\n{mypy.communicate()[0].rstrip()}")
    if mypy.returncode:
        sys.exit(mypy.returncode)
    for tests in rest:
        run(*tests)


if __name__ == "__main__":
    with stopping_quietly():
        main(sys.argv[1:])
