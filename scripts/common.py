"""Where things are, and how the scripts speak."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
LOG = VENV / "install.log"

if os.name == "nt" and "PYTHONIOENCODING" not in os.environ:
    # As the command does, since Windows' old code pages lack most letters.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def tool(name: str, venv: Path = VENV) -> Path:
    return venv / "Scripts" / f"{name}.exe" if os.name == "nt" else venv / "bin" / name


def say(message: str) -> None:
    # Standard output belongs to the command that start.py runs.
    print(message, file=sys.stderr, flush=True)


@contextmanager
def stopping_quietly() -> Iterator[None]:
    """Ends the script without a traceback at Ctrl+C."""
    try:
        yield
    except KeyboardInterrupt:
        say("\nStopped. Run the same command again to go on.")
        sys.exit(130)


def with_checkout() -> dict[str, str]:
    """The environment in which .venv's Python, and any that it starts, finds the code.

    The installation's own link to it is a .pth file, which Python skips once iCloud has hidden it.
    """
    folders = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
