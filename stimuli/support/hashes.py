"""File hashes, remembered for as long as a file's size and times stay the same."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from protocols.support.errors import InputError
from protocols.support.files import write_text
from stimuli.support.streams import split_stream


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Hashes:
    def __init__(self, memory: Path) -> None:
        self._memory = memory
        self._used: dict[str, list[str]] = {}
        try:
            self._known = dict(json.loads(memory.read_bytes()))
        except (OSError, ValueError, TypeError):
            self._known = {}

    def remembered(self, path: Path) -> str:
        """Empty unless it is known without reading the file."""
        return self.of(path, reads=False)

    def of(self, path: Path, *, reads: bool = True) -> str:
        """The SHA-256 and any stream's name, or "" for what is not a readable file."""
        path, stream = split_stream(path)
        key = str(path.absolute())
        try:
            if not path.is_file():
                return ""
            status = path.stat()
            stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
            entry = self._used.get(key) or self._known.get(key)
            if not (reads or (entry and entry[0] == stamp)):
                return ""
            self._used[key] = entry if entry and entry[0] == stamp else [stamp, file_sha256(path)]
        except OSError:
            return ""
        return self._used[key][1] + f"#{stream}" * bool(stream)

    def save(self) -> None:
        if self._used != self._known:
            # A read-only folder only costs time.
            with suppress(InputError):
                write_text(self._memory, json.dumps(self._used))
