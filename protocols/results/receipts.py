"""A hidden list beside a results file of which ratings were saved, without their scores.

If the file is removed, or replaced by an older copy, after its listener has left, only this list
can tell.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from protocols.support.files import file_stem
from protocols.support.windows_files import patiently

_ENDING = ".saved"


def receipts_path(folder: Path, subject: str, sitting_id: str) -> Path:
    """Where the list of a sitting lies, if its results file is in `folder`."""
    return folder / f".{file_stem(subject)}-{file_stem(sitting_id)}{_ENDING}"


def receipts_under(folder: Path) -> dict[str, Path]:
    """The lists in a folder and its sub-folders, by their sitting's ID."""
    return {path.stem.rpartition("-")[2]: path for path in sorted(folder.rglob(f".*{_ENDING}"))}


def add_receipts(path: Path, ratings: Iterable[Iterable[object]]) -> None:
    """Appends a line for each rating, which is given as its page, its slot and its time."""
    if lines := "".join("\n" + " ".join(map(str, rating)) for rating in ratings):
        # The ratings themselves are safe, so a failure here must not stop the listener.
        with suppress(OSError), patiently(lambda: path.open("a", encoding="ascii")) as file:
            file.write(lines)


def read_receipts(path: Path) -> dict[tuple[int, int], str]:
    """The time of the last rating that was saved, by page and slot. A torn line is passed over."""
    receipts = {}
    with suppress(OSError):
        for line in path.read_text("ascii", "replace").splitlines():
            if found := re.fullmatch(r"(\d{1,9}) (\d{1,9}) (\S+\+00:00)", line):
                receipts[int(found[1]), int(found[2])] = found[3]
    return receipts
