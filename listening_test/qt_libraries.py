"""The system's libraries that Qt's wheel needs on Linux, and does not bring along."""

import re
import subprocess
from importlib.util import find_spec
from pathlib import Path

_IRREGULAR = {
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libz.so.1": "zlib1g",
}


def qt_folder() -> Path:
    """Where PySide6 keeps Qt's libraries and plug-ins. Qt is not loaded to find it."""
    package = find_spec("PySide6")
    return Path(package.origin if package and package.origin else "").parent / "Qt"


def missing_libraries(library: Path) -> list[str]:
    """The names of those that `library` needs and that are not installed, if `ldd` can tell."""
    try:
        listing = subprocess.run(["ldd", library], capture_output=True, errors="replace").stdout
    except OSError:
        return []
    # A library that was found has its address in brackets.
    return re.findall(r"^\s*(\S+) => [^(\n]*$", listing, re.MULTILINE)


def debian_package(name: str) -> str:
    """The package of the library `name`, by Debian's rule: libEGL.so.1 is in libegl1."""
    stem, _, version = name.lower().partition(".so.")
    return _IRREGULAR.get(name, f"{stem}-{version}" if stem[-1].isdigit() else stem + version)
