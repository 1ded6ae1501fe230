"""Whether two paths are one file, and whether a file is still as it was."""

import os
import sys
import unicodedata
from collections.abc import Hashable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from protocols.support.errors import refuse
from protocols.support.windows_files import change_time_ns


def file_identity(path: Path) -> Hashable:
    """Equal for all paths that lead to one file or folder, through any link or letter case.

    Args:
        path: It need not exist yet.
    """
    with suppress(OSError):
        # Some network and cloud drives give every file the number 0.
        if (status := path.stat()).st_ino:
            return status.st_dev, status.st_ino
    whole = Path(os.path.realpath(path))
    name = whole.name or whole.anchor
    if sys.platform in ("win32", "darwin"):
        name = unicodedata.normalize("NFC", name).lower()
    return name if whole == whole.parent else (file_identity(whole.parent), name)


def is_same_file(first: Path, second: Path) -> bool:
    """Whether the paths `first` and `second` lead to one file or folder."""
    return file_identity(first) == file_identity(second)


def check_not_overwriting(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuses any of the `outputs` that is one of the `inputs`."""
    read = {file_identity(path): path for path in inputs}
    for path in outputs if read else ():
        if same := read.get(file_identity(path)):
            raise refuse("This input would be overwritten.", "Choose another output.", same)


class FileStamp(NamedTuple):
    size: int
    modified_ns: int
    changed_ns: int
    number: int
    """The disk's own for the file. It tells when folders have been swapped above it."""


def file_stamp(path: Path) -> FileStamp:
    """It differs once the file at `path` is written or replaced. Raises `OSError` without one."""
    status = path.stat()
    return FileStamp(status.st_size, status.st_mtime_ns, change_time_ns(path), status.st_ino)
