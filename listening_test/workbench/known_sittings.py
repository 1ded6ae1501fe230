"""The open study's sittings, of which only changed files are read again."""

from collections.abc import Iterable
from contextlib import suppress
from copy import copy
from pathlib import Path

from protocols.record import Sitting
from protocols.results.marks import MARK_FILES, apply_marks
from protocols.results.read import furthest_first, read_file
from protocols.support.errors import InputError
from protocols.support.identity import FileStamp
from protocols.support.windows_files import HeldError


class KnownSittings:
    """Reading hundreds of files at each listener's step would stall the window."""

    def __init__(self) -> None:
        self._read: dict[tuple[Path, FileStamp], Sitting] = {}

    def now(self, files: Iterable[tuple[Path, FileStamp]]) -> list[Sitting]:
        """Returns the sittings in these results and mark `files`, oldest first.

        Of several copies it takes the furthest. What is damaged is passed over, since `status`
        names it on the Run page. Raises `HeldError` if another program holds a file.
        """
        read, marks = {}, []
        for file in files:
            if file[0].match(MARK_FILES):
                marks.append(file[0])
                continue
            try:
                read[file] = self._read.get(file) or read_file(file[0])
            except HeldError:
                raise
            except InputError:
                continue
        self._read = read
        # Marks go on copies, so that one whose file is removed is gone.
        by_id = {each.id: copy(each) for each in reversed(furthest_first(read.values()))}
        for path in marks:
            with suppress(InputError):
                apply_marks(by_id.values(), [path])
        return sorted(by_id.values(), key=lambda sitting: (sitting.started, sitting.id))
