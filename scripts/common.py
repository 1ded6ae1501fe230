"""Where things are, and how the scripts speak."""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"


def tool(name: str, venv: Path = VENV) -> Path:
    return venv / "Scripts" / f"{name}.exe" if os.name == "nt" else venv / "bin" / name


def say(message: str) -> None:
    # Standard output belongs to the command that start.py runs.
    print(message, file=sys.stderr, flush=True)
