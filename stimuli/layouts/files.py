"""Listing the files under a folder, in the order that people count."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from protocols.support.errors import refuse
from protocols.support.files import fold
from protocols.support.identity import file_identity
from stimuli.audio import AUDIO_SUFFIXES

MAX_FILES = 100_000
_OWN_FOLDERS = {"prepared": "manifest.json", "results": ".sqlite"}


def natural(name: object) -> list[str]:
    parts = re.split(r"(\d+)", fold(str(name)))
    return [part.zfill(12) if part.isdigit() else part for part in parts]


def is_audio(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES


def _is_ours(folder: Path, names: Iterable[str]) -> bool:
    ending = _OWN_FOLDERS.get(folder.name)
    return ending is not None and any(name.endswith(ending) for name in names)


def files_under(folder: Path, *, skipping: Iterable[Path] = ()) -> list[Path]:
    """All but hidden files, and what a study itself writes. Some must be audio."""
    if not folder.is_dir():
        raise refuse("There is no such folder.", "Check the path.", folder)
    files: list[Path] = []
    # A link back to a folder above it would never end.
    above = {folder: set(map(file_identity, [folder, *skipping]))}
    count = 0
    for parent, folders, names in os.walk(folder, followlinks=True):
        here = Path(parent)
        barred = above.pop(here)
        if here != folder and _is_ours(here, names):
            folders.clear()
            continue
        folders[:] = [
            name
            for name in folders
            if not name.startswith((".", "__MACOSX")) and file_identity(here / name) not in barred
        ]
        above |= {here / name: barred | {file_identity(here / name)} for name in folders}
        if (count := count + len(names) + len(folders)) > MAX_FILES:
            raise refuse(f"It holds over {MAX_FILES:,} files.", "Choose a smaller one.", folder)
        files += [here / n for n in names if not n.startswith(".") and not n.endswith(".toml")]
    if not any(map(is_audio, files)):
        cause = "It holds no WAV, FLAC, OGG, MP3, M4A or AIFF file."
        raise refuse(cause, "Check the path.", folder)
    return sorted(files, key=natural)
