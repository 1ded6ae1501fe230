"""A hidden list beside a results file of which ratings were saved, without their scores.

If an older copy replaces the file after its listener has left, only this list can tell.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from protocols.support.files import file_stem


def _path(results_file: Path, sitting_id: str) -> Path:
    return results_file.with_name(f".{file_stem(sitting_id)}.saved")


def add_receipts(results_file: Path, sitting_id: str, ratings: Iterable[Iterable[object]]) -> None:
    """Appends a line for each rating, which is given as its page, its slot and its time."""
    if lines := "".join("\n" + " ".join(map(str, rating)) for rating in ratings):
        # The ratings themselves are safe, so a failure here must not stop the listener.
        with suppress(OSError), _path(results_file, sitting_id).open("a", encoding="ascii") as file:
            file.write(lines)


def read_receipts(results_file: Path, sitting_id: str) -> dict[tuple[int, int], str]:
    """The time of the last rating that was saved, by page and slot. A torn line is passed over."""
    receipts = {}
    with suppress(OSError):
        for line in _path(results_file, sitting_id).read_text("ascii", "replace").splitlines():
            if found := re.fullmatch(r"(\d{1,9}) (\d{1,9}) (\S+\+00:00)", line):
                receipts[int(found[1]), int(found[2])] = found[3]
    return receipts
