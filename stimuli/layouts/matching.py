"""Reading an estimate's song, source and system from its path."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from protocols.study.model import REFERENCE
from protocols.support.files import fold
from stimuli.layouts.names import (
    MIXTURE,
    NOISE,
    NUMBERED,
    TARGET,
    Words,
    joined,
    role_of,
    says_nothing,
    song_key,
    source_name,
    trimmed,
    without_affix,
    without_words,
    words,
)
from stimuli.layouts.song import BY_FOLDER, Estimate, Song

UNORDERED = "?"
"""This is the source of an estimate that has a number in place of one."""
_UVR = re.compile(r"(.*)_\(([^()]+)\)(?:_(.+))?")
_INPUT_ENDING = re.compile(r"[._ -](?:stem|mix|mixture)$", re.IGNORECASE)
_INDEX = re.compile(r"\d+_")
_ORDINAL = re.compile(r"(?:s|spk|src|source|speaker|est|estimate|out|output|sep)_?\d{1,2}(?:hat)?")
_MOST_LABEL_WORDS = 3


class NoMatch(Exception):
    """The message is why a file is not used."""

    def __init__(self, reason: str, candidates: Sequence[Song] = ()) -> None:
        super().__init__(reason)
        self.candidates = candidates


class Matcher:
    def __init__(self, songs: Sequence[Song]) -> None:
        self._by_key: dict[Words, list[Song]] = defaultdict(list)
        for song in songs:
            self._by_key[song_key(song.name)].append(song)
        self._longest = max(map(len, self._by_key), default=0)
        self._homes = {
            song.root / song.name: song
            for song in songs
            if song.layout == BY_FOLDER and not song.has_copies
        }

    def match(self, path: Path, folders: list[str]) -> tuple[Song, Estimate]:
        """`folders` start with the one that the user gave for the estimates, or with ""."""
        name = path.stem
        if song := self._homes.get(path.parent):
            estimate = estimate_of(song, path, [], rest := without_affix(name, song.name))
            estimate.suffix = estimate.suffix or (rest if estimate.source == TARGET else "")
            return song, estimate
        options = list(self._options(folders, name))
        if not options:
            raise NoMatch("no true sources have its song's name")
        _, key, folders, rest = max(options, key=lambda option: option[0])
        song = _nearest(self._by_key[key], path)
        return song, estimate_of(song, path, folders, rest)

    def _options(
        self, folders: list[str], name: str
    ) -> Iterator[tuple[tuple[int, bool], Words, list[str], str]]:
        """Yields each reading: its merit, the song, and the folders and the name that are left."""
        uvr = found if (found := _UVR.fullmatch(name)) and role_of(found[2]) else None
        for index, folder in enumerate(folders):
            # Demucs names a folder after its input, such as "song.stem".
            own = song_key(_INPUT_ENDING.sub("", folder))
            for key in {own, song_key(folder)} & self._by_key.keys():
                rest = name[len(uvr[1]) :] if uvr else without_affix(name, "_".join(key))
                yield (len(key), True), key, folders[:index] + folders[index + 1 :], rest
        if uvr:
            plain = _INPUT_ENDING.sub("", uvr[1])
            numbered = _INDEX.match(plain)
            for title in (uvr[1], plain, plain[numbered.end() if numbered else 0 :]):
                if (key := song_key(title)) in self._by_key:
                    yield (len(key), True), key, folders, name[len(uvr[1]) :]
            return
        own = words(name)
        for start in range(len(own)):
            for stop in range(start + 1, min(len(own), start + self._longest) + 1):
                if (key := own[start:stop]) in self._by_key:
                    before, after = without_words(name, start, stop)
                    # What precedes a DNS file's number describes its noise.
                    rest = after if key[0] == "fileid" else trimmed(f"{before}_{after}")
                    yield (len(key), start == 0), key, folders, rest


def _nearest(songs: list[Song], path: Path) -> Song:
    """Picks, of songs with one name, that in the same subset or the same tree."""

    def nearness(song: Song) -> tuple[bool, bool, int]:
        shared = sum(map(path.is_relative_to, [song.root, *song.root.parents]))
        subsets = set(song.root.parts[shared:]) & set(path.parts[shared:])
        is_inside = song.layout != BY_FOLDER and path.is_relative_to(song.root)
        return song.name in (*path.parts, path.stem), is_inside, len(subsets)

    best = max(map(nearness, songs))
    if len(nearest := [song for song in songs if nearness(song) == best]) > 1:
        raise NoMatch("several sets of true sources have its song's name", nearest)
    return nearest[0]


def _label(word: str, song: Song) -> str:
    if song.main_source and not song.is_numbered:
        source = source_name(word, song.sources)
        return "" if NUMBERED.fullmatch(source) else source
    if _ORDINAL.fullmatch(word) or (song.is_numbered and word.isdigit() and len(word) < 3):
        return UNORDERED
    return source_name(word, song.sources)


def _is_meant(source: str, song: Song, *, is_first: bool, is_last: bool) -> bool:
    """A system may be called noise_gate, voice_filter or demucs_clean."""
    if source == TARGET:
        return is_first and is_last
    is_there = source not in (NOISE, MIXTURE) and song.truth(source) is not None
    return bool(source) and (is_last or is_there or source == UNORDERED)


def estimate_of(song: Song, path: Path, folders: list[str], rest: str) -> Estimate:
    """`rest` is the file's name without the song's."""
    if (uvr := _UVR.fullmatch(rest if rest.startswith("_") else f"_{rest}")) and (
        source := _label(joined(uvr[2]), song)
    ):
        return Estimate(path, source, tuple(folders), uvr[3] or "", bool(uvr[3]))
    own = words(rest) if rest else ()
    sizes = range(min(len(own), _MOST_LABEL_WORDS), 0, -1)
    spans = [(len(own) - size, len(own)) for size in sizes] + [(0, size) for size in sizes]
    for start, stop in spans:
        source = _label("_".join(own[start:stop]), song)
        if _is_meant(source, song, is_first=start == 0, is_last=stop == len(own)):
            suffix = trimmed("_".join(without_words(rest, start, stop)))
            return Estimate(path, source, tuple(folders), suffix)
    role = role_of(folders[-1], song.sources, is_folder=True) if folders[1:] else None
    if role and role.is_known and (source := _label(role.name, song)):
        return Estimate(path, source, tuple(folders[:-1]), rest)
    if _ORDINAL.fullmatch(joined(folders[-1] if folders[1:] else "")) and song.is_numbered:
        return Estimate(path, UNORDERED, tuple(folders[:-1]), rest)
    return Estimate(path, "", tuple(folders), rest)


def _without_shared_words(names: Collection[str]) -> dict[str, str]:
    """["A_v2", "B_v2"] gives "A" and "B"."""
    parts = [re.split(r"([_\s-]+)", name) for name in names]
    for end, keep in ((0, slice(2, None)), (-1, slice(None, -2))):
        while len(parts) > 1 and all(len(p) > 2 and p[end] == parts[0][end] for p in parts):
            parts = [part[keep] for part in parts]
    return dict(zip(names, map("".join, parts), strict=True))


def name_systems(estimates: Sequence[Estimate]) -> None:
    """Names each system by the least of its folders and suffix that tells it from the others."""

    def place(estimate: Estimate) -> Words:
        folders = tuple(filter(None, estimate.folders))
        return tuple(name for name in folders if not says_nothing(name)) or folders[:1]

    suffixes: dict[Words, dict[str, bool]] = defaultdict(dict)
    for estimate in estimates:
        suffixes[place(estimate)][estimate.suffix] = estimate.names_model
    trails: dict[tuple[Words, str], Words] = {}
    for folders, own in suffixes.items():
        short = {name: name for name in own} if any(own.values()) else _without_shared_words(own)
        for suffix, names_model in own.items():
            is_telling = len(own) > 1 or names_model or all(map(says_nothing, folders))
            ending = [short[suffix]] if suffix and is_telling else []
            trails[folders, suffix] = (*folders, *ending)
    names = _shortest_endings(set(trails.values()))
    for estimate in estimates:
        estimate.system = names[trails[place(estimate), estimate.suffix]]


def _shortest_endings(trails: set[Words]) -> dict[Words, str]:
    names: dict[Words, str] = {}
    for size in range(max(map(len, trails), default=0), 0, -1):
        endings = Counter(fold("/".join(trail[-size:])) for trail in trails)
        for trail in trails:
            name = "/".join(trail[-size:])
            if trail not in names or (endings[fold(name)] == 1 and fold(name) != REFERENCE):
                names[trail] = name
    return {trail: names.get(trail) or "system" for trail in trails}
