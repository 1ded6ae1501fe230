"""Refuses tracked files that are stray or large, such as a program's output added by mistake."""

import shutil
import subprocess
import sys
from pathlib import Path, PurePosixPath

from common import ROOT, say

LARGEST_BYTES = 500_000
ROOT_FILES = {
    *(".gitattributes", ".gitignore", "CHANGELOG.md", "LICENSE", "README.md"),
    *("constraints.txt", "pyproject.toml"),
}
SOURCE = {".py", ".pyi", ".typed", ".html", ".json", ".toml"}
# What each folder may hold; None is anything. The first that contains a file decides.
FOLDERS: dict[str, set[str] | None] = {
    ".ci": None,
    ".github": {".yml", ".md"},
    "deploy": {"", ".dockerignore", ".service", ".yaml"},
    "tests/samples": None,
    "docs/images": {".png", ".svg"},
    "docs": {".md", ".py"},
    "listening_test/web/static": {".html", ".css", ".js", ".ts", ".svg"},
    "analysis/showcase/static": {".html", ".css", ".js", ".ts"},
    "benchmarks": SOURCE | {".c"},
    **dict.fromkeys(("protocols", "stimuli", "analysis", "listening_test"), SOURCE),
    **dict.fromkeys(("scripts", "tests"), SOURCE),
}


def belongs(name: str) -> bool:
    path = PurePosixPath(name)
    for folder, suffixes in FOLDERS.items():
        if path.is_relative_to(folder):
            return suffixes is None or path.suffix in suffixes
    return name in ROOT_FILES


def faults(root: Path) -> list[str]:
    listing = subprocess.check_output(["git", "ls-files", "-z"], cwd=root, encoding="utf-8")
    found = []
    for name in filter(None, listing.split("\0")):
        if not belongs(name):
            found.append(f"{name} is stray")
        if (root / name).is_file() and (size := (root / name).stat().st_size) > LARGEST_BYTES:
            found.append(f"{name} has {size:,} bytes, and the limit is {LARGEST_BYTES:,}")
    return found


def main(root: Path) -> None:
    if not (root / ".git").exists() or not shutil.which("git"):
        say("Skipped: without git no files are tracked.")
    elif found := faults(root):
        sys.exit("\n".join([*found, "Use git rm, or allow them in scripts/check_files.py."]))


if __name__ == "__main__":
    main(ROOT)
