"""Keeps .venv ready for start.py and check.py. It needs only the standard library."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

from common import ROOT, VENV, say, tool
from dependencies import install
from system_packages import apt_install, ensure_system_packages, is_root

UNFINISHED = "unfinished"
"""This file marks an environment whose making was cut short, though its pip may import."""
# The platform tells a 32-bit or Intel build from another of the same version.
IDENTIFY = (
    "import os, sys, sysconfig;"
    "print(sys.version.split()[0], sysconfig.get_platform(), sys.implementation.cache_tag,"
    " getattr(sys, 'abiflags', ''), ascii(os.path.realpath(sys.base_prefix)))"
)


def identity(python: Path | str, imports: str = "sys") -> str | None:
    """The version and build of this Python, or None if it does not run or lacks the imports."""
    command = [str(python), "-I", "-c", f"import {imports};{IDENTIFY}"]
    try:
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return None


def create_venv() -> None:
    if Path(sys.prefix).resolve() == VENV.resolve():
        sys.exit(f"{VENV} must be made anew. Deactivate it and run this again.")
    say(f"== Creating {VENV} with Python {sys.version.split()[0]}")
    # Its content goes, and not the folder, which may be a link to another disk.
    VENV.mkdir(exist_ok=True)
    for old in VENV.iterdir():
        if old.is_dir() and not old.is_symlink():
            shutil.rmtree(old)
        else:
            old.unlink()
    (VENV / UNFINISHED).touch()
    # Debian leaves this part of Python out.
    if find_spec("ensurepip") is None:
        apt_install([f"python3.{sys.version_info.minor}-venv"])
    # Captured, since Ctrl+C would make it print a traceback.
    command = [sys.executable, "-m", "venv", str(VENV)]
    if (done := subprocess.run(command, capture_output=True, errors="replace")).returncode:
        sys.exit(f"{done.stdout}{done.stderr}The environment could not be created: see above.")
    (VENV / UNFINISHED).unlink()


def recipe() -> str:
    files = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    return hashlib.sha256(files + os.fsencode(ROOT)).hexdigest()


def is_ready(needed: set[str], optional: set[str], same_python: bool) -> bool:
    try:
        stamp = json.loads((VENV / "installed").read_text())
    except (OSError, ValueError):
        return False
    # What did not fit is tried again only with another Python.
    settled = {*stamp["extras"], *(stamp["left_out"] if same_python else ())}
    return stamp["recipe"] == recipe() and needed <= set(stamp["extras"]) and optional <= settled


def install_and_stamp(python: Path, needed: set[str], optional: set[str]) -> None:
    say("== Installing listening-test and its dependencies. This takes a few minutes, once.")
    # An installation that is cut short must not pass for the one before it.
    (VENV / "installed").unlink(missing_ok=True)
    extras = install(python, needed, optional)
    stamp = {"recipe": recipe(), "extras": sorted(extras), "left_out": sorted(optional - extras)}
    (VENV / "installed").write_text(json.dumps(stamp))


def set_up(needed: set[str], optional: set[str], packages: dict[str, str]) -> None:
    """Installs the project with these extras and system packages, unless that is done."""
    python = tool("python", VENV)
    present = None if (VENV / UNFINISHED).exists() else identity(python, imports="pip")
    same_python = present is not None and present == identity(sys.executable)
    ready = present is not None and is_ready(needed, optional, same_python)
    # A booth that works, perhaps offline, is not torn down because another Python started it.
    if present and ready and not same_python:
        say(f"Using {VENV}, made with Python {present.split()[0]}. Delete it to change Python.")
    if not ready and not same_python:
        create_venv()
    with ThreadPoolExecutor(1) as pool:
        # Only root's apt-get can run beside pip, whose output would bury sudo's question.
        beside = pool.submit(ensure_system_packages, packages) if is_root() else None
        if not beside:
            ensure_system_packages(packages)
        if not ready:
            install_and_stamp(python, needed, optional)
        if beside:
            beside.result()
