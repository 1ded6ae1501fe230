"""Windows' own Python with the pinned Windows wheels, run under Wine on x86-64 Debian 12."""

import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from bootstrap import recipe
from common import ROOT, VENV, say, tool
from dependencies import link_checkout
from supported import PYTHONS
from system_packages import WINE_PACKAGES, ensure_system_packages, is_present
from wine_libraries import add_missing_libraries

HOME = VENV / "windows"
PREFIX = HOME / "prefix"
DRIVE_C = PREFIX / "drive_c"
PYTHON = HOME / "python" / "python.exe"
# The oldest, since the newer ones have mended some of Windows' traps themselves.
VERSION = PYTHONS[0]
_TEST_TOOLS = (
    "hatchling",
    "hypothesis",
    "pip",
    "psutil",
    "pytest",
    "pytest-qt",
    "pytest-xdist",
    "websocket-client",
)


def windows_path(path: Path) -> str:
    """How programs under Wine name an absolute `path` of this computer."""
    drive, root = ("C:", DRIVE_C) if path.is_relative_to(DRIVE_C) else ("Z:", Path("/"))
    return "\\".join([drive, *path.relative_to(root).parts])


def _environment() -> dict[str, str]:
    # These would name this computer's own folders.
    foreign = ("PYTHONPATH", "PIP_")
    return {name: value for name, value in os.environ.items() if not name.startswith(foreign)} | {
        "WINEPREFIX": str(PREFIX),
        "WINEARCH": "win64",
        "WINEDEBUG": "-all",
        # Otherwise Wine cannot read file names beyond ASCII. Windows' code page is then 1252.
        "LC_ALL": "C.UTF-8",
        "WINEPATH": f"{windows_path(PYTHON.parent)};{windows_path(PYTHON.parent / 'Library/bin')}",
        # Mono, Gecko, the menus and the debugger would each wait for a click.
        "WINEDLLOVERRIDES": "mscoree=;mshtml=;winemenubuilder.exe=d;winedbg.exe=d",
    }


def _quietly(*command: str, check: bool = True) -> None:
    """Wine's services outlive the command that starts them, so they must inherit no pipe."""
    nothing = subprocess.DEVNULL
    subprocess.run(
        command, env=_environment(), stdin=nothing, stdout=nothing, stderr=nothing, check=check
    )


def _from_conda_forge(folder: Path, *packages: str) -> None:
    command = ["micromamba", "create", "--yes", "--quiet", "--platform=win-64"]
    subprocess.check_call(
        [*command, "--prefix", folder, "--override-channels", "--channel=conda-forge", *packages],
        env=os.environ | {"MAMBA_ROOT_PREFIX": str(HOME / "downloads")},
    )


def full_version() -> str:
    """That of the installed Python, such as 3.11.16. Some pins depend on its last number."""
    return next(PYTHON.parent.glob("conda-meta/python-3*.json")).name.split("-")[1]


def uv(*arguments: str) -> None:
    """Runs `uv pip` with these `arguments` for Windows, for which pip cannot choose packages."""
    target = ("--python-platform=x86_64-pc-windows-msvc", f"--python-version={full_version()}")
    choice = ("--quiet", "--only-binary=:all:", "--constraint=constraints.txt", *target)
    subprocess.check_call(
        [tool("uv"), "pip", *arguments, "--python", tool("python"), *choice], cwd=ROOT
    )


def _install_python() -> None:
    _from_conda_forge(PYTHON.parent, f"python={VERSION}")
    # micromamba puts pip where Linux would have it, and Wine takes that lib/ for Lib/.
    for name in ("lib", "bin"):
        shutil.rmtree(PYTHON.parent / name, ignore_errors=True)
    site = PYTHON.parent / "Lib" / "site-packages"
    uv("install", "--no-cache", f"--target={site}", "--editable", ".[peass2,m4a]", *_TEST_TOOLS)
    link_checkout(PYTHON.parent, windows_path(ROOT))


def install() -> None:
    """Sets up Wine, Python and the wheels in .venv/windows, unless that is done."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        sys.exit("This needs Linux on x86-64. On Windows itself, run the checks without --windows.")
    ensure_system_packages(WINE_PACKAGES)
    if not all(map(is_present, WINE_PACKAGES.values())):
        sys.exit("Wine cannot be set up without them.")
    stamp = HOME / "installed"
    if stamp.exists() and stamp.read_text() == recipe():
        return
    if not shutil.which("micromamba"):
        sys.exit("Windows' Python comes from conda-forge. Install micromamba, and run this again.")
    say(f"== Installing Windows' Python {VERSION} under Wine, in {HOME}. This takes 2 GB, once.")
    shutil.rmtree(HOME, ignore_errors=True)
    HOME.mkdir(parents=True)
    _install_python()
    _from_conda_forge(HOME / "downloads" / "icu", "--no-deps", "icu")
    _quietly("wineboot", "--init")
    _quietly("wine", "reg", "add", r"HKCU\Software\Wine", "/v", "Version", "/d", "win10", "/f")
    add_missing_libraries(
        DRIVE_C / "windows" / "system32",
        qt=PYTHON.parent / "Lib" / "site-packages" / "PySide6",
        icu=HOME / "downloads" / "icu" / "Library" / "bin",
    )
    # Qt's offscreen platform looks for fonts where Windows keeps them.
    for font in (PYTHON.parent / "Lib" / "site-packages" / "matplotlib").rglob("DejaVuSans*.ttf"):
        if "Display" not in font.name:
            shutil.copy(font, DRIVE_C / "windows" / "Fonts")
    _quietly("wineserver", "--wait")
    shutil.rmtree(HOME / "downloads")
    stamp.write_text(recipe())


@contextmanager
def started() -> Iterator[None]:
    """Keeps Wine's services running, and ends all that is left running under them."""
    _quietly("wineserver", "--persistent", check=False)
    try:
        _quietly("wineboot")
        yield
    finally:
        _quietly("wineserver", "--kill", check=False)


def python(*arguments: str, folder: Path = ROOT, variables: Mapping[str, str] = {}) -> int:
    """Runs Windows' Python inside `started`, shows what it prints, and returns its status.

    Args:
        arguments: Those of Python.
        folder: Its working folder.
        variables: What to add to its environment.
    """
    environment = _environment() | dict(variables)
    # numpy calls crealf, which only Microsoft's own C library has.
    environment["WINEDLLOVERRIDES"] += ";ucrtbase=n,b;mscms=n"
    # Under Wine, Python starts on pipes, but not on every other kind of file.
    with subprocess.Popen(
        ["wine", windows_path(PYTHON), *arguments],
        cwd=folder,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        assert process.stdin and process.stdout
        process.stdin.close()
        while printed := os.read(process.stdout.fileno(), 1 << 16):
            sys.stdout.buffer.write(printed)
            sys.stdout.flush()
    return process.returncode
