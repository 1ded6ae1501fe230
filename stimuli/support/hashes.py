"""File hashes, remembered for as long as nothing suggests that a file has changed."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from protocols.support.errors import InputError
from protocols.support.identity import file_stamp
from protocols.support.windows_files import patiently
from protocols.support.writing import write_text
from stimuli.support.streams import split_stream

_SAMPLES, _SAMPLE_BYTES = 16, 2048


def file_sha256(path: Path) -> str:
    with patiently(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _stamp(path: Path) -> str:
    stamp, sampled = file_stamp(path), hashlib.sha256()
    # FAT, exFAT and some network disks keep no time of change, so there the content must tell.
    # A file that was merely written, on any disk, looks the same.
    if stamp.changed_ns <= stamp.modified_ns:
        with patiently(lambda: path.open("rb")) as file:
            for number in range(_SAMPLES):
                file.seek(number * stamp.size // _SAMPLES)
                sampled.update(file.read(_SAMPLE_BYTES))
    return " ".join([*map(str, stamp), sampled.hexdigest()[:16]])


class Hashes:
    def __init__(self, memory: Path) -> None:
        self._memory = memory
        self._used: dict[str, list[str]] = {}
        try:
            self._known = dict(json.loads(memory.read_bytes()))
        except (OSError, ValueError, TypeError):
            self._known = {}

    def remembered(self, path: Path) -> str:
        """Returns the hash if it is known without reading the file, and else ""."""
        return self.of(path, reads=False)

    def of(self, path: Path, *, reads: bool = True) -> str:
        """Returns the SHA-256 and any stream's name, or "" for what is not a readable file."""
        path, stream = split_stream(path)
        key = str(path.absolute())
        try:
            if not path.is_file():
                return ""
            stamp = _stamp(path)
            entry = self._used.get(key) or self._known.get(key)
            if not (reads or (entry and entry[0] == stamp)):
                return ""
            self._used[key] = entry if entry and entry[0] == stamp else [stamp, file_sha256(path)]
        except OSError:
            return ""
        return self._used[key][1] + (f"#{stream}" if stream else "")

    def save(self) -> None:
        if self._used != self._known:
            # A read-only folder only costs time.
            with suppress(InputError):
                write_text(self._memory, json.dumps(self._used))
