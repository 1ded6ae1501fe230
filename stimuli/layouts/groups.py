"""Grouping files into songs by their names: all that could be a song's true sources."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from pathlib import Path

from stimuli.layouts.names import (
    ANCHOR,
    MIXTURE,
    NUMBERED,
    TARGET,
    Role,
    Words,
    joined,
    role_of,
    song_key,
    without_affix,
    without_words,
    words,
)
from stimuli.layouts.song import BY_FOLDER, BY_NAME, BY_ROLE, STEM_FILES, Song
from stimuli.support.streams import STEM_STREAMS

_STEM_FILE = re.compile(r"(.+)\.stem\.(?:mp4|m4a)", re.IGNORECASE)
_MOST_ROLE_WORDS = 3
_TRUE_TARGET = Role(TARGET, is_marked=True)
# Some studies call their interference anchor by this name, so it counts only failing others.
_MAYBE_OTHER = re.compile(r"interf(?:erer|erence)?s?_?\d*")


class Groups:
    def __init__(self, files: Iterable[Path], top: Path, asked: Collection[str]) -> None:
        self._top, self._asked = top, asked
        self._songs: dict[tuple[str, Path, Words], Song] = {}
        self.nameless: dict[Path, list[Path]] = {}
        """It holds, by folder, the files whose names gave no role."""
        by_folder: dict[Path, list[Path]] = defaultdict(list)
        for path in files:
            if stems := _STEM_FILE.fullmatch(path.name):
                for name in STEM_STREAMS:
                    song = self._song(STEM_FILES, path.parent, stems[1])
                    _add(song, Role(name), name, path.with_name(f"{path.name}#{name}"))
            else:
                by_folder[path.parent].append(path)
        for folder, own in by_folder.items():
            self._read_folder(folder, own)
        if not any(song.marked or song.mixtures for song in self.songs):
            for folder, own in list(self.nameless.items()):
                self._read_marks(folder, own)
        self._add_neighbours()
        for song in self.songs:
            # Beside a reference, s1 and s2 are systems.
            numbered = list(filter(NUMBERED.fullmatch, song.sources))
            for name in numbered if TARGET in song.sources else ():
                song.unknown[name] = song.sources.pop(name)

    @property
    def songs(self) -> list[Song]:
        return list(self._songs.values())

    def _song(self, layout: str, root: Path, name: str) -> Song:
        # Folders that differ only in punctuation are still different songs.
        key = (name,) if layout == BY_FOLDER else song_key(name)
        name = "_".join(key) if key[:1] == ("fileid",) else name
        return self._songs.setdefault((layout, root, key), Song(name, layout, root))

    def _roles(self, folder: Path, files: list[Path]) -> dict[Path, Role | None]:
        return {path: role_of(without_affix(path.stem, folder.name), self._asked) for path in files}

    def _folder_role(self, folder: Path) -> Role | None:
        return role_of(folder.name, self._asked, is_folder=True) if folder != self._top else None

    def _read_folder(self, folder: Path, files: list[Path]) -> None:
        roles, own = self._roles(folder, files), self._folder_role(folder)
        known = [role for role in roles.values() if role and role.is_known and role.name != ANCHOR]
        if any(role.shows_truth for role in known):
            self.add_song_folder(folder, roles)
        elif own and own.is_known and (own.is_marked or len(known) < 2):
            self.add_role_folder(folder, files, own)
        elif self._add_by_name(folder, files):
            pass
        elif known:
            self.add_song_folder(folder, roles)
        else:
            self.nameless[folder] = files

    def _read_marks(self, folder: Path, files: list[Path]) -> None:
        """Marks such as ref_violin are a last resort, since a song may be called "True Colors"."""
        roles = self._roles(folder, files)
        marked = {path: role for path, role in roles.items() if role and role.is_marked}
        if own := self._folder_role(folder):
            self.add_role_folder(folder, files, own)
        elif len(marked) == 1:
            self.add_song_folder(folder, roles)
        elif marked:
            for path, role in marked.items():
                _add(self._song(BY_NAME, folder, role.name), _TRUE_TARGET, TARGET, path)
        if own or marked:
            del self.nameless[folder]

    def add_song_folder(self, folder: Path, roles: dict[Path, Role | None]) -> None:
        song = self._song(BY_FOLDER, folder.parent, folder.name)
        has_target = any(role and role.is_known and role.is_marked for role in roles.values())
        # Of two files for one source, the marked one is true.
        chosen = [p for p in roles if roles[p] == _TRUE_TARGET and joined(p.stem) in self._asked]
        for path in sorted(roles, key=lambda p: (not _is_marked(roles[p]), p not in chosen)):
            role = roles[path]
            song.rival_target |= role == _TRUE_TARGET and TARGET in song.sources and not chosen
            is_only_marked = role is not None and not role.is_known
            if is_only_marked and has_target and not joined(path.stem).startswith("ref"):
                role = None
            _add(song, role, without_affix(path.stem, folder.name), path)
        if len(song.sources) == 1:
            for name in [name for name in song.unknown if _MAYBE_OTHER.fullmatch(joined(name))]:
                song.sources[joined(name)] = song.unknown.pop(name)

    def add_role_folder(self, folder: Path, files: list[Path], role: Role | None) -> None:
        for path in files:
            song = self._song(BY_ROLE, folder.parent, without_affix(path.stem, folder.name))
            _add(song, role, folder.name, path)

    def add_lone_targets(self, folder: Path, files: list[Path]) -> None:
        for path in files:
            _add(self._song(BY_NAME, folder, path.stem), _TRUE_TARGET, TARGET, path)

    def _add_by_name(self, folder: Path, files: list[Path]) -> bool:
        """Reads names like exp01_target.wav. One alone among others is left to its folder."""
        named = {path: split for path in files if (split := self._song_and_role(path.stem))}
        keys = {song_key(name) for name, _, role in named.values() if role.shows_truth}
        sharing = [p for p in files if any(words(p.stem)[: len(k)] == k for k in list(keys)[:1])]
        if len(keys) == len(sharing) == 1 < len(files):
            return False
        if not keys and any(role_of(path.stem, self._asked) for path in files):
            return False
        if not keys and any(without_affix(path.stem, folder.name) != path.stem for path in files):
            return False
        for path, (name, written, role) in named.items():
            if not keys or song_key(name) in keys:
                _add(self._song(BY_NAME, folder, name), role, written, path)
        return bool(named)

    def _song_and_role(self, name: str) -> tuple[str, str, Role] | None:
        own = words(name)
        for start in range(max(1, len(own) - _MOST_ROLE_WORDS), len(own)):
            role = role_of("_".join(own[start:]), self._asked)
            if role and role.is_known and role.name != ANCHOR:
                song = without_words(name, start, len(own))[0]
                return song, without_words(name, 0, start)[1], role
        return None

    def _add_neighbours(self) -> None:
        """A folder beside s1/ and mix/ may hold a further source."""
        for folder, files in self.nameless.items():
            for path in files:
                if song := self._songs.get((BY_ROLE, folder.parent, song_key(path.stem))):
                    _add(song, None, folder.name, path)


def _is_marked(role: Role | None) -> bool:
    return role is not None and role.is_marked


def _add(song: Song, role: Role | None, written: str, path: Path) -> None:
    name = role.name if role else ""
    if name == MIXTURE and written not in song.mixtures:
        song.mixtures[written] = path
    elif name == ANCHOR and written not in song.anchors:
        song.anchors[written] = path
    elif role and name not in (MIXTURE, ANCHOR, *song.sources):
        song.sources[name] = path
        song.marked |= {name} if role.is_marked else set()
    else:
        song.unknown[path.name if written in song.unknown else written] = path
