"""Inferring trials from the names of audio files and folders."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from protocols.study.model import REFERENCE, Trial
from protocols.support.errors import InputError, Problem, listing, refuse
from protocols.support.files import fold
from stimuli.audio import AUDIO_SUFFIXES

MAX_FILES = 100_000

_TRUE = r"(?:ref|refs|references?|targets?|clean|orig|originals?|ground_?truth|gt|truth|true)"
_STEMS = r"(?:vocals?|voice|speech|drums|bass|guitar|piano|other)"
_OTHER = re.compile(
    rf"(?:{_TRUE}_)?(?:accompaniments?|backing|background|instrumental|no_vocals|noises?|residual"
    rf"|others?_?\d*|interf_?src_?\d*|{_STEMS})"
)
# Some studies call their interference anchor by this name, so it counts only failing _OTHER.
_MAYBE_OTHER = re.compile(r"interf(?:erer|erence)?s?_?\d*")
_TARGETS = (re.compile(rf"{_TRUE}(?:_?src)?"), re.compile(rf"{_TRUE}_.+|.+_{_TRUE}"))
_VOICE = re.compile(r"vocals?|voice|speech")
_MIXTURE = re.compile(r"(?:ref_)?(?:mix|mixes|mixed|mixtures?|noisy|input)")
_ANCHOR = re.compile(r"anchor.*|.*_anchor")
_PEASS_NAME = re.compile(r"(.+?)[_-](?:target|ref|reference|clean)", re.IGNORECASE)
_PEASS_ANCHORS = {
    "anchordisttarget": "anchor_target",
    "anchorinterf": "anchor_interference",
    "anchorartif": "anchor_artifacts",
}

Member = tuple[str, PurePosixPath]
Groups = dict[str, list[Member]]
"""By trial, each file with the name that tells its part in the trial."""


class NoTrialsError(InputError):
    """There is audio, but no true target was recognised in it."""


@dataclass(frozen=True)
class Discovery:
    layout: str
    trials: tuple[Trial, ...]
    """With paths relative to the folder."""
    unused: tuple[str, ...]

    @property
    def protocol(self) -> str:
        return "peass" if all(t.others or t.mixture for t in self.trials) else "mushra"


def discover_trials(folder: Path | str, *, target: str | None = None) -> Discovery:
    """Tries each layout and keeps the one that explains the most files.

    `target` names the true target's file, where that is not a usual name such as "reference".
    """
    folder = Path(folder)
    files = _audio_files(folder)
    layouts: dict[str, Callable[[], Groups]] = {
        "a folder per trial": lambda: _by_folder(files, folder.resolve().name),
        "a folder per system": lambda: _by_file_name(files),
        "a folder per system, and in it a folder per trial": lambda: _by_stems(files, target),
        "names that start with the trial's": lambda: _by_prefix(files),
    }
    found = []
    for layout, group in layouts.items():
        groups = sorted(group().items(), key=lambda item: _natural(item[0]))
        trials = tuple(filter(None, (_trial(name, members, target) for name, members in groups)))
        used = {
            path
            for t in trials
            for path in (t.target, t.mixture, *t.others, *t.systems.values(), *t.anchors.values())
        }
        found.append(Discovery(layout, trials, tuple(str(f) for f in files if str(f) not in used)))
    best = min(found, key=lambda discovery: len(discovery.unused))
    if not best.trials:
        raise NoTrialsError(
            Problem(
                f"No trial could be made of its {len(files)} audio files "
                f"({listing(files, most=4)}).",
                "A trial needs a true target and a system's estimate, such as "
                "song1/reference.wav and song1/demucs.wav. "
                "If the target has another name, give it with --target.",
                folder,
            )
        )
    return best


def _natural(name: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", fold(name))]


def _word(name: str) -> str:
    return re.sub(r"[\s.-]+", "_", fold(name))


def _audio_files(folder: Path) -> list[PurePosixPath]:
    if not folder.is_dir():
        raise refuse("There is no such folder.", "Check the path.", folder)
    files: list[PurePosixPath] = []
    visited = {folder.resolve()}
    count = 0
    for parent, folders, names in os.walk(folder, followlinks=True):
        here = Path(parent)
        if "manifest.json" in names and here.name == "prepared":
            folders.clear()
        folders[:] = [
            name
            for name in folders
            if not name.startswith((".", "__MACOSX")) and (here / name).resolve() not in visited
        ]
        visited.add(here.resolve())
        if (count := count + len(names)) > MAX_FILES:
            raise refuse(f"It holds over {MAX_FILES:,} files.", "Choose a smaller one.", folder)
        files += [
            PurePosixPath((here / name).relative_to(folder).as_posix())
            for name in names
            if Path(name).suffix.lower() in AUDIO_SUFFIXES and not name.startswith(".")
        ]
    if not files:
        raise refuse("It holds no WAV, FLAC, OGG, MP3 or AIFF file.", "Check the path.", folder)
    return sorted(files, key=lambda path: _natural(str(path)))


def _grouped(entries: Iterable[tuple[str, str, PurePosixPath]]) -> Groups:
    spelling: dict[str, str] = {}
    groups: Groups = defaultdict(list)
    for trial, name, path in entries:
        groups[spelling.setdefault(fold(trial), trial)].append((name, path))
    return groups


def _without_shared_words(names: Sequence[str]) -> list[str]:
    """["A_vocals", "B_vocals"] gives ["A", "B"]."""
    parts = [re.split(r"([_\s-]+)", name) for name in names]
    for end, keep in ((0, slice(2, None)), (-1, slice(None, -2))):
        while len(parts) > 1 and all(len(p) > 2 and p[end] == parts[0][end] for p in parts):
            parts = [part[keep] for part in parts]
    return ["".join(part) for part in parts]


def _without(name: str, word: str) -> str:
    """The name without a leading or trailing `word`, as in "song1_mix" within "song1"."""
    word = re.escape(word)
    return re.sub(rf"^{word}[_\s-]+|[_\s-]+{word}$", "", name, flags=re.IGNORECASE) or name


def _by_folder(files: list[PurePosixPath], root: str) -> Groups:
    parents = {path.parent for path in files}
    unique = len({fold(parent.name) for parent in parents}) == len(parents)
    return _grouped(
        ((f.parent.name if unique else str(f.parent)) or root, _without(f.stem, f.parent.name), f)
        for f in files
    )


def _by_file_name(files: list[PurePosixPath]) -> Groups:
    return _grouped(
        (_without(f.stem, f.parent.name), f.parent.name, f) for f in files if f.parent.name
    )


def _by_stems(files: list[PurePosixPath], target: str | None) -> Groups:
    """The layout of MUSDB: references/song/drums.wav beside demucs/song/vocals.wav."""
    entries: list[tuple[str, str, PurePosixPath]] = []
    for path in (path for path in files if len(path.parts) > 2):
        system, stem = path.parts[-3], _word(path.stem)
        wanted = stem == _word(target) if target else _VOICE.fullmatch(stem) or stem == "target"
        if _TARGETS[0].fullmatch(_word(system)):
            part = "mixture" if _MIXTURE.fullmatch(stem) else f"other{len(entries)}"
            entries.append((path.parent.name, (target or "target") if wanted else part, path))
        elif wanted:
            entries.append((path.parent.name, system, path))
    return _grouped(entries)


def _by_prefix(files: list[PurePosixPath]) -> Groups:
    names = {found.group(1) for f in files if (found := _PEASS_NAME.fullmatch(f.stem))}
    entries = []
    for path in files:
        cuts = [found.start() for found in re.finditer(r"[_-]", path.stem)]
        if cut := max((cut for cut in cuts if path.stem[:cut] in names), default=0):
            entries.append((path.stem[:cut], path.stem[cut + 1 :], path))
    return _grouped(entries)


def _trial(name: str, members: list[Member], target: str | None) -> Trial | None:
    def take(pattern: re.Pattern[str], unless: re.Pattern[str] | None = None) -> list[Member]:
        taken = [
            member
            for member in members
            if pattern.fullmatch(_word(member[0]))
            and not (unless and unless.fullmatch(_word(member[0])))
        ]
        members[:] = [member for member in members if member not in taken]
        return taken

    mixtures, anchors = take(_MIXTURE), take(_ANCHOR)
    if target:
        targets = take(re.compile(rf"(?:{_TRUE}_)?{re.escape(_word(target))}"))
    else:
        targets = (
            take(_TARGETS[0])
            or take(re.compile(rf"{_TRUE}_(?:{_VOICE.pattern})"))
            or take(_TARGETS[1], unless=_OTHER)
            or take(_VOICE)
        )
    others = take(_OTHER) or take(_MAYBE_OTHER)
    if len(targets) != 1 or not members:
        return None
    # The sum of the stems must not be counted beside the stems themselves.
    stems = [member for member in others if "accompaniment" not in fold(member[1].name)]
    others = stems if len(stems) > 1 else others
    names = _without_shared_words([member[0] for member in members])
    if len(set(map(fold, [*names, REFERENCE]))) <= len(names):
        names = [path.name for _, path in members]
    if len(set(map(fold, names))) < len(names):
        return None
    return Trial.model_construct(
        name=name,
        target=str(targets[0][1]),
        others=tuple(str(path) for _, path in others),
        mixture=str(mixtures[0][1]) if mixtures else None,
        systems={system: str(path) for system, (_, path) in zip(names, members, strict=True)},
        anchors={_PEASS_ANCHORS.get(_word(anchor), anchor): str(path) for anchor, path in anchors},
    )
