"""Where a new study is first offered a place."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from PySide6.QtCore import QStandardPaths

from protocols.support.files import file_stem


def documents_folder() -> Path:
    """Returns the user's folder for documents, or else their home."""
    name = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(name) if name and Path(name).is_dir() else Path.home()


@contextmanager
def offered_folder(title: str) -> Iterator[Path]:
    """Yields an empty folder for the study called `title`, and removes it if it stays empty.

    Results and reports go beside a study, so it needs a folder of its own, away from the audio.
    A file dialog can start only in a folder that exists.
    """
    parent, stem = documents_folder(), f"{file_stem(title)}-study"
    names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    folder = next(parent / name for name in names if not (parent / name).exists())
    with suppress(OSError):
        folder.mkdir()
    try:
        yield folder if folder.is_dir() else parent
    finally:
        with suppress(OSError):
            folder.rmdir()
