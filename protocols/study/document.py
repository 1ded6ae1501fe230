"""Editing a study file so that its comments, order, encoding and line ends stay."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from protocols.study.file import MAX_FILE_MB, Key, StudyFile, parse_study
from protocols.study.template import relative_path
from protocols.study.toml_text import parse_toml, protect_paths, restore_paths
from protocols.support.errors import ignore, refuse
from protocols.support.files import detect_encoding, fold, read_bytes, read_text
from protocols.support.identity import is_same_file
from protocols.support.writing import replacing

Edits = Mapping[Key, Any]
"""Edits are new values by key. None removes a key; the index after a list's end appends to it."""


@dataclass(frozen=True)
class Renamed:
    """As a new value, it gives the key another name and leaves it in its place."""

    name: str


_RUN = "--later-run-"


def _spelling(table: Any, key: str | int) -> str | int:
    if isinstance(key, int):
        return key
    return next((name for name in table if name == key), None) or next(
        (name for name in table if fold(name) == fold(key)), key
    )


def _with_runs_named(text: str) -> str:
    """tomlkit moves all [[trials]] together, so each run after another table gets its own name."""
    runs, inside = -1, False

    def rename(header: re.Match[str]) -> str:
        nonlocal runs, inside
        is_trial = fold(header[2]) == "trials"
        runs += is_trial and not inside and "[[" in header[1]
        inside = is_trial
        return header[0] + (f"{_RUN}{runs}" if is_trial and runs > 0 else "")

    return re.sub(r"^([ \t]*\[\[? *)([\w-]+)", rename, text, flags=re.MULTILINE)


def _in_its_run(document: Any, key: Key) -> Key:
    if key[0] != "trials" or not isinstance(index := key[1], int):
        return key
    *earlier, last = [n for n in document if fold(n.split(_RUN)[0]) == "trials"] or ["trials"]
    for name in earlier:
        if index < len(document[name]):
            return (name, index, *key[2:])
        index -= len(document[name])
    return (last, index, *key[2:])


def _apply(document: Any, key: Key, value: Any) -> None:
    table = document
    for part, following in pairwise(key):
        part = _spelling(table, part)
        if isinstance(part, str) and part not in table:
            if value is None:
                return
            table[part] = tomlkit.aot() if isinstance(following, int) else tomlkit.table()
        table = table[part]
    last = _spelling(table, key[-1])
    if value is None:
        if isinstance(last, int) or last in table:
            del table[last]
    elif isinstance(value, Renamed):
        names = list(table)
        for name in names[names.index(last) :]:
            item = table[name]
            del table[name]
            table[value.name if name == last else name] = item
    elif isinstance(last, int) and last == len(table):
        table.append(value)
    elif isinstance(value, str) and "\n" in value:
        table[last] = tomlkit.string(value, multiline=True)
    else:
        table[last] = value


class StudyDocument:
    """A study file open for editing, which keeps its comments and layout."""

    def __init__(self, path: Path, text: str) -> None:
        """Makes a study that has not been saved yet. Its audio paths are relative to `path`."""
        self.file = parse_study(text, path.absolute())
        self.text = self._saved_text = text
        self._stored: bytes | None = None

    @classmethod
    def open(cls, path: Path) -> "StudyDocument":
        document = cls(path, read_text(path, limit_mb=MAX_FILE_MB))
        document._stored = read_bytes(path, limit_mb=MAX_FILE_MB)
        return document

    @property
    def path(self) -> Path:
        return self.file.path

    @property
    def is_new(self) -> bool:
        return self._stored is None

    @property
    def is_modified(self) -> bool:
        return self.text != self._saved_text or (self.is_new and bool(self.file.study.trials))

    def mark_unsaved(self) -> None:
        self._saved_text = ""

    def changed_on_disk(self) -> bool:
        try:
            return not self.is_new and self.path.read_bytes() != self._stored
        except OSError:
            return False

    def written(self, *key: str | int) -> Any:
        """Returns the value as the file has it, or None."""
        value: Any = parse_toml(self.text, self.path)[0]
        try:
            for part in key:
                value = value[_spelling(value, part)]
        except (LookupError, TypeError):
            return None
        return value

    def text_with(self, edits: Edits) -> str:
        try:
            document = tomlkit.parse(_with_runs_named(protect_paths(self.text)))
            for key, value in edits.items():
                _apply(document, _in_its_run(document, key), value)
        except (TOMLKitError, LookupError, TypeError) as error:
            remedy = "Mend the file in a text editor first."
            raise refuse(f"This cannot be edited ({error}).", remedy, self.path) from None
        return restore_paths(re.sub(rf"{_RUN}\d+", "", document.as_string()))

    def parsed(self, text: str) -> StudyFile:
        return parse_study(text, self.path, notify=ignore)

    def accept(self, text: str, file: StudyFile | None = None) -> None:
        self.file, self.text = file or self.parsed(text), text

    def _written_paths(self) -> Iterator[tuple[Key, Any]]:
        study = self.file.study
        for key in ("guidelines_file", "consent_file", "language_file"):
            yield (key,), getattr(study, key)
        for index, trial in enumerate(study.trials):
            for key in ("target", "mixture", "others"):
                yield ("trials", index, key), getattr(trial, key)
            for key in ("systems", "anchors", "shown"):
                yield from ((("trials", index, key, n), p) for n, p in getattr(trial, key).items())

    def text_in(self, folder: Path) -> str:
        """Returns the text with its paths rewritten to reach the same audio from `folder`."""

        def moved(written: Any) -> Any:
            if not isinstance(written, str):
                return [moved(each) for each in written]
            whole = os.path.isabs(written)
            return written if whole else relative_path(self.file.locate(written), folder)

        if is_same_file(folder, self.path.parent):
            return self.text
        return self.text_with({key: moved(old) for key, old in self._written_paths() if old})

    def save(self, path: Path | None = None) -> None:
        """In another folder, its paths are rewritten to reach the same audio."""
        path = (path or self.path).absolute()
        text = self.text_in(path.parent)
        data = self._stored if self._stored and text == self._saved_text else self._encoded(text)
        with replacing(path) as scratch:
            scratch.write_bytes(data)
        self.file = parse_study(text, path, notify=ignore)
        self.text, self._saved_text, self._stored = text, text, data

    def _encoded(self, text: str) -> bytes:
        stored = self._stored or b""
        encoding = detect_encoding(stored)
        if "\r\n" in stored.decode(encoding, "replace"):
            text = text.replace("\n", "\r\n")
        return text.encode(encoding)


def written_path(document: StudyDocument, audio: Path) -> str:
    """Returns how the document should refer to a file."""
    return relative_path(audio, document.path.parent)
