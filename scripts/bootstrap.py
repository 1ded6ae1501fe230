"""Keeps .venv ready for start.py and check.py. It needs only the standard library."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import ROOT, VENV, say, tool
from dependencies import install
from system_packages import apt_install, ensure_system_packages, is_root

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
    command = [sys.executable, "-m", "venv", "--clear", str(VENV)]
    say(f"== Creating {VENV} with Python {sys.version.split()[0]}")
    # Captured, since Ctrl+C would make it print a traceback.
    if (first := subprocess.run(command, capture_output=True, errors="replace")).returncode == 0:
        return
    say((first.stdout + first.stderr).rstrip())
    # Debian leaves this part of Python out.
    package = f"python3.{sys.version_info.minor}-venv"
    if not (apt_install([package]) and subprocess.call(command, stdout=sys.stderr) == 0):
        shutil.rmtree(VENV, ignore_errors=True)
        sys.exit("The environment could not be created. Install Python's venv module.")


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
    present = identity(python, imports="pip")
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
