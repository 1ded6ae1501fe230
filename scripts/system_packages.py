"""The libraries and programs that Linux needs beside the wheels."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from common import VENV, say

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
    "chromium": "chromium",
    "chromium-driver": "chromedriver",
    "firefox-esr": "firefox-esr",
    "webkit2gtk-driver": "WebKitWebDriver",
    "texlive-latex-base": "pdflatex",
    "texlive-latex-recommended": "share/texlive/texmf-dist/tex/latex/booktabs",
    "fonts-wqy-microhei": "share/fonts/truetype/wqy/wqy-microhei.ttc",
    "nodejs": "node",
    "npm": "npm",
    "xvfb": "Xvfb",
    "xdotool": "xdotool",
    "x11-xkb-utils": "setxkbmap",
    "pulseaudio": "pulseaudio",
    "pulseaudio-utils": "parec",
    "libasound2-plugins": "alsa-lib/libasound_module_pcm_pulse.so",
}
WINE_PACKAGES = {
    "wine": "wine",
    "wine64": "wine/wine64",
    "binutils-mingw-w64-x86-64": "x86_64-w64-mingw32-ld",
}


def is_present(sign: str) -> bool:
    if "/" in sign:
        patterns = (sign, f"lib*/{sign}", f"lib/*/{sign}")
        return any(any(Path("/usr").glob(pattern)) for pattern in patterns)
    if ".so" not in sign:
        return shutil.which(sign) is not None
    try:
        ctypes.CDLL(sign)
    except OSError:
        return False
    return True


def is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def apt_install(packages: Sequence[str]) -> bool:
    as_root = [] if is_root() else ["sudo"]
    if not shutil.which("apt-get") or (as_root and not shutil.which("sudo")):
        return False
    say(f"Installing system packages with apt-get: {' '.join(packages)}")
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    for step in (["update"], ["install", "-y", "--no-install-recommends", *packages]):
        # Its errors and sudo's question are still shown.
        status = subprocess.call([*apt, *step], stdout=subprocess.DEVNULL)
        # Ctrl+C reaches only the main thread, and must not be remembered as a refusal.
        if status == -signal.SIGINT:
            raise KeyboardInterrupt
    return status == 0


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
