"""Set-up shared by start.py and check.py. It needs only the standard library."""

from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
TOOLS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = TOOLS / ("python.exe" if os.name == "nt" else "python")
OLDEST_PYTHON = (3, 11)

# Debian's package, and a library or a program that shows it to be there.
RUNTIME_PACKAGES = {
    "libportaudio2": "libportaudio.so.2",
    "libegl1": "libEGL.so.1",
    "libgl1": "libGL.so.1",
    "libglib2.0-0": "libglib-2.0.so.0",
    "libdbus-1-3": "libdbus-1.so.3",
    "libfontconfig1": "libfontconfig.so.1",
    "libxcb-cursor0": "libxcb-cursor.so.0",
    "libxcb-icccm4": "libxcb-icccm.so.4",
    "libxcb-keysyms1": "libxcb-keysyms.so.1",
    "libxcb-shape0": "libxcb-shape.so.0",
    "libxkbcommon-x11-0": "libxkbcommon-x11.so.0",
}
TEST_PACKAGES = {
    "xvfb": "Xvfb",
    "xdotool": "xdotool",
    "x11-xkb-utils": "setxkbmap",
    "pulseaudio": "pulseaudio",
    "pulseaudio-utils": "parec",
    "libasound2-plugins": "alsa-lib/libasound_module_pcm_pulse.so",
}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def is_present(sign: str) -> bool:
    if "/" in sign:
        patterns = (f"lib*/{sign}", f"lib/*/{sign}")
        return any(any(Path("/usr").glob(pattern)) for pattern in patterns)
    if ".so" not in sign:
        return shutil.which(sign) is not None
    try:
        ctypes.CDLL(sign)
    except OSError:
        return False
    return True


def apt_install(packages: Sequence[str]) -> bool:
    as_root = [] if os.geteuid() == 0 else ["sudo"]
    if not shutil.which("apt-get") or (as_root and not shutil.which("sudo")):
        return False
    say(f"Installing system packages with apt-get: {' '.join(packages)}")
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    subprocess.call([*apt, "update"], stdout=sys.stderr)
    install = [*apt, "install", "-y", "--no-install-recommends", *packages]
    return subprocess.call(install, stdout=sys.stderr) == 0


def ensure_system_packages(packages: dict[str, str]) -> None:
    # On macOS and Windows the wheels hold every library.
    if not sys.platform.startswith("linux"):
        return
    missing = [package for package, sign in packages.items() if not is_present(sign)]
    declined = VENV / "declined-packages"
    # After one refusal, later starts only name what is missing.
    asked = declined.exists() and declined.read_text() == " ".join(missing)
    if missing and (asked or not apt_install(missing)):
        declined.write_text(" ".join(missing))
        say("Windows and sound need these, which are missing. Please install them:")
        for package in missing:
            say(f"  {packages[package]} (on Debian: {package})")


def create_venv() -> None:
    command = [sys.executable, "-m", "venv", "--clear", str(VENV)]
    say(f"Creating {VENV}")
    if subprocess.call(command, stdout=sys.stderr) == 0:
        return
    # Debian leaves this part of Python out.
    if not (os.name == "posix" and apt_install(["python3-venv"]) and subprocess.call(command) == 0):
        shutil.rmtree(VENV, ignore_errors=True)
        sys.exit("The environment could not be created. Install Python's venv module.")


def ensure_project(extras: set[str]) -> None:
    stamp = VENV / "installed"
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    installed = stamp.read_text().split() if stamp.exists() else []
    if installed[:1] == [digest] and extras <= set(installed[1:]):
        return
    extras = extras | set(installed[1:])
    say("Installing listening-test and its dependencies. This takes a few minutes, once.")
    project = f".[{','.join(sorted(extras))}]" if extras else "."
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pinned = [*pip, "--prefer-binary", "--constraint", "constraints.txt", "--editable", project]
    if subprocess.call(pinned, cwd=ROOT, stdout=sys.stderr) != 0:
        sys.exit("The installation failed; pip's message is above. Mend that and run this again.")
    stamp.write_text(" ".join([digest, *sorted(extras)]))


def set_up(extras: set[str], packages: dict[str, str]) -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("listening-test needs Python {}.{} or later.".format(*OLDEST_PYTHON))
    if not PYTHON.exists():
        create_venv()
    ensure_system_packages(packages)
    ensure_project(extras)
