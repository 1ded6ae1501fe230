"""Checks that the dependencies resolve to wheels on the computers that labs have.

Run it with .venv's Python, after check.py. Arguments are Pythons to try in place of the README's.
It uses uv because pip would evaluate environment markers for this computer, not the target.
"""

import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from common import ROOT, say
from supported import PYTHONS


class Computer(NamedTuple):
    name: str
    platform: str
    macos: str = ""
    # Otherwise CI would fall back to the ranges, and nothing would test the pins.
    needs_pins: bool = False


COMPUTERS = (
    Computer("Debian 12", "x86_64-manylinux_2_36", needs_pins=True),
    Computer("Windows", "x86_64-pc-windows-msvc"),
    Computer("macOS 14, Apple silicon", "aarch64-apple-darwin", "14.0"),
    Computer("macOS 13, Apple silicon", "aarch64-apple-darwin", "13.0"),
    Computer("macOS 14, Intel", "x86_64-apple-darwin", "14.0"),
    Computer("macOS 13, Intel", "x86_64-apple-darwin", "13.0"),
)


def misfit(computer: Computer, python: str, pinned: bool) -> str | None:
    """The resolver's reason why there are no wheels, or None if there are."""
    command = [
        *(sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--extra=peass2"),
        "--extra=m4a",
        # A beta of numba has wheels for Intel Macs that its release lacks.
        *("--quiet", "--only-binary=:all:", "--prerelease=disallow", "--python", sys.executable),
        *("--python-platform", computer.platform, "--python-version", python),
        *(["--constraint=constraints.txt"] if pinned else []),
    ]
    target = {"MACOSX_DEPLOYMENT_TARGET": computer.macos} if computer.macos else {}
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | target, capture_output=True, encoding="utf-8"
    )
    if done.returncode and "No solution found" not in done.stderr:
        sys.exit(f"{done.stderr}uv failed, so nothing is known about the wheels.")
    return done.stderr if done.returncode else None


def outcome(computer: Computer, python: str) -> str:
    for pinned in (True,) if computer.needs_pins else (True, False):
        if (reason := misfit(computer, python, pinned)) is None:
            return "pins" if pinned else "ranges"
    say(f"{computer.name}, Python {python}:\n{reason}")
    return "FAILS"


def main(pythons: Sequence[str]) -> int:
    failed = False
    print(" " * 26 + "".join(f"{python:8}" for python in pythons), flush=True)
    with ThreadPoolExecutor(len(COMPUTERS)) as pool:
        rows = pool.map(lambda each: [outcome(each, python) for python in pythons], COMPUTERS)
        for computer, row in zip(COMPUTERS, rows, strict=True):
            print(f"{computer.name:26}" + "".join(f"{cell:8}" for cell in row), flush=True)
            failed |= "FAILS" in row
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or PYTHONS))
