"""Handing a file to the program that the system has for it."""

import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QMimeDatabase, QUrl
from PySide6.QtGui import QDesktopServices, QGuiApplication

from listening_test.workbench.bench import Bench


def _has_program(path: Path) -> bool:
    """On Linux, Qt reports success as soon as it has started xdg-open."""
    if query := shutil.which("xdg-mime"):
        kind = QMimeDatabase().mimeTypeForFile(str(path)).name()
        with suppress(OSError, subprocess.SubprocessError):
            return bool(
                subprocess.check_output([query, "query", "default", kind], timeout=2).strip()
            )
    return True


def open_outside(bench: Bench, path: Path) -> None:
    if not path.exists():
        bench.refuse(f"{path} is no longer there.")
    elif QDesktopServices.openUrl(QUrl.fromLocalFile(path)) and _has_program(path):
        bench.told.emit(f"Opening {path}. If nothing appears, open it from there.", False)
    else:
        QGuiApplication.clipboard().setText(str(path))
        bench.told.emit(f"No program is set to open {path}. That path is on the clipboard.", True)
