"""Which groups of files are the true sources, and which of their files belong to the mixture."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from protocols.support.errors import InputError, spoken
from protocols.support.messages import Message
from stimuli.layouts.activity import Activity
from stimuli.layouts.evidence import MAX_DOUBTFUL, Stretch, Sum, summing
from stimuli.layouts.groups import Groups
from stimuli.layouts.names import NOISE, Words, joined, says_output, says_true, song_key
from stimuli.layouts.rivals import by_sum, without_copies
from stimuli.layouts.song import BY_FOLDER, BY_ROLE, STEM_FILES, Ledger, Song

_MUSDB = re.compile(r"musdb_?\d*_?(?:hq)?")
_MOST_PROBES = 8
_SURE_DB = -30
# Where a corpus has several, the first of these is taken.
_MIXTURES = ("mix_clean", "mixture", "mix", "mix_both")


def true_songs(
    files: Sequence[Path], top: Path, asked: Collection[str], ledger: Ledger, *, all_true: bool
) -> list[Song]:
    """With `all_true`, the user has said that no estimate is among the files."""
    groups = Groups(files, top, asked)
    if not groups.songs:
        _group_by_audio(groups, all_true)
    by_key: dict[Words, list[Song]] = defaultdict(list)
    for song in groups.songs:
        if song.rival_target and not all_true:
            files = [*song.known_files, *song.unknown.values()]
            ledger.unused |= dict.fromkeys(files, "two files there may be the target")
        else:
            by_key[song_key(song.name)].append(song)
    chosen, outranked = [], set()
    for rivals in by_key.values():
        ranks = {song: _rank(song, top, all_true) for song in rivals}
        best = [song for song in rivals if ranks[song] == max(ranks.values())]
        # Those whose folders say no less of them.
        level = [song for song in rivals if ranks[song][:4] == ranks[best[0]][:4]]
        best = without_copies(best, ledger)
        level = [song for song in level if not ledger.copies & set(song.known_files)]
        best = best if all_true else by_sum(best, level, ledger)
        chosen += best
        copies = [song for song in rivals if ledger.copies & set(song.known_files)]
        outranked |= {(s.layout, s.root) for s in rivals if s not in (*best, *copies)}
    if all_true:
        return chosen
    # A tree that holds the estimates of one song does not hold the truth of another.
    chosen = [song for song in chosen if (song.layout, song.root) not in outranked]
    sure = {song_key(song.name) for song in chosen if _says_true(song, top)}
    return [song for song in chosen if _says_true(song, top) or _may_be_true(song, top, sure)]


def _folders(song: Song, top: Path) -> set[str]:
    return {part for path in song.known_files for part in path.parent.relative_to(top).parts}


def _rank(song: Song, top: Path, all_true: bool) -> tuple[bool, ...]:
    has_sources, is_lossless = bool(song.sources or song.unknown), song.layout != STEM_FILES
    if all_true:
        return has_sources, len(song.sources) > 1, is_lossless
    folders = _folders(song, top) - {song.name}
    is_musdb = any(_MUSDB.fullmatch(joined(folder)) for folder in folders)
    return (
        has_sources,
        not any(map(says_output, folders)),
        any(map(says_true, folders)),
        bool(song.mixtures) and is_musdb,
        bool(song.mixtures),
        bool(song.marked),
        is_musdb,
        is_lossless,
    )


def _says_true(song: Song, top: Path) -> bool:
    folders = _folders(song, top)
    is_named = any(says_true(folder) or _MUSDB.fullmatch(joined(folder)) for folder in folders)
    return bool(song.mixtures or song.marked or is_named)


def _may_be_true(song: Song, top: Path, sure: set[Words]) -> bool:
    """A vocals.wav beside demucs.wav may be true, unless the files are named after true songs."""
    names = {song_key(path.stem) for path in (*song.known_files, *song.unknown.values())}
    is_output = bool(sure) and any(map(says_output, _folders(song, top)))
    return (bool(song.unknown) or song.layout == BY_ROLE) and not (names & sure or is_output)


def _find_mixture(files: dict[str, Path], sure: Sequence[Path] = ()) -> tuple[str, Sum] | None:
    if not 2 < len(files) + len(sure) <= MAX_DOUBTFUL or not files:
        return None
    found = {}
    with suppress(InputError):
        stretch = Stretch([*sure, *files.values()], None)
        for name, path in files.items():
            rest = {other: stretch[file] for other, file in files.items() if other != name}
            if total := summing(stretch[path], [stretch[each] for each in sure], rest):
                found[name] = total
    best = min(found, key=lambda name: found[name].left_db, default=None)
    # An estimate of a dominant source is nearly the sum too, but lacks the weaker ones.
    if best and found[best].left_db < min(_SURE_DB, found[best].weakest_db - 20):
        return best, found[best]
    return None


def _group_by_audio(groups: Groups, all_true: bool) -> None:
    """No name gave a role, so see whether a folder's files sum, or those that share a name."""
    folders = groups.nameless
    by_name: dict[tuple[Path, str], dict[str, Path]] = defaultdict(dict)
    for folder, files in folders.items():
        for path in files:
            by_name[folder.parent, path.stem][folder.name] = path
    in_folders = [{path.stem: path for path in files} for files in folders.values()]
    repeats = any(len(files) > 1 for files in by_name.values())
    if any(map(_find_mixture, list(by_name.values())[:_MOST_PROBES])):
        for folder, files in folders.items():
            groups.add_role_folder(folder, files, None)
    elif any(map(_find_mixture, in_folders[:_MOST_PROBES])) or (all_true and repeats):
        for folder, files in folders.items():
            groups.add_song_folder(folder, dict.fromkeys(files))
    elif all_true:
        for folder, files in folders.items():
            groups.add_lone_targets(folder, files)
    for song in groups.songs if not all_true else ():
        # Only a song that has a mixture will be taken as true.
        if found := _find_mixture(song.unknown):
            song.mixtures[found[0]] = song.unknown.pop(found[0])


def lacking_sources(song: Song, usual: Collection[str]) -> list[str]:
    """Returns the sources that other songs have, unless its own sum to its mixture without them."""
    lacking = [name for name in usual if name not in song.parts and song.layout == BY_FOLDER]
    if lacking and song.mixture:
        with suppress(InputError):
            stretch = Stretch([song.mixture], None)
            found = summing(stretch[song.mixture], [stretch[p] for p in song.parts.values()], {})
            return [] if found and found.left_db < _SURE_DB else lacking
    return lacking if song.mixture else []


def holds_only_truth(song: Song, top: Path) -> bool:
    """A folder such as references/song/ holds only truth if the estimates are elsewhere."""
    is_named = any(map(says_true, _folders(song, top) - {song.name}))
    is_apart = any(estimate.path.parent != song.root / song.name for estimate in song.estimates)
    return song.layout == BY_FOLDER and is_named and is_apart


def choose_mixture(song: Song, wanted: str | None, ledger: Ledger) -> None:
    if len(song.mixtures) < 2:
        return
    order = [joined(wanted)] if wanted else _MIXTURES
    name = min(song.mixtures, key=lambda n: [*order, joined(n)].index(joined(n)))
    for other, path in song.mixtures.items():
        if other != name:
            words = "the mixture is {name}; choose another with {@mixture}"
            ledger.unused[path] = Message(words, code="other_mixture", name=name)
    song.mixtures = {name: song.mixtures[name]}


def settle_sources(song: Song, activity: Activity, ledger: Ledger, *, all_true: bool) -> None:
    """Moves what belongs to the mixture out of `unknown`, and drops a noise that does not."""
    is_open = all_true or not song.marked
    parts = list(song.parts.values())
    if is_open and not song.mixtures and (mixture := _find_mixture(song.unknown, parts)):
        song.mixtures[mixture[0]] = song.unknown.pop(mixture[0])
    doubtful = dict(song.unknown) if is_open else {}
    if song.is_numbered:
        doubtful |= {n: p for n, p in song.sources.items() if n == NOISE or len(song.sources) > 2}
    if found := _sum_of(song, doubtful, activity):
        for name, path in doubtful.items():
            if name in found.members and name in song.unknown:
                song.sources[joined(name)] = song.unknown.pop(name)
            elif name not in found.members and song.sources.get(name) == path:
                ledger.unused[song.sources.pop(name)] = "it is not in the mixture"
        name = next(iter(song.mixtures))
        ledger.evidence.append(f"{song.name}: {spoken(song.parts)} sum to {name}, {found}.")
    elif all_true and song.unknown and not (song.mixture and len(song.parts) > 1):
        song.sources |= {joined(name): path for name, path in song.unknown.items()}
        ledger.evidence.append(
            f"{song.name}: {spoken(song.unknown)} taken as true, with no sum to confirm it."
        )
        song.unknown = {}
    for name, path in song.sources.items():
        if name not in song.parts and song.layout == BY_FOLDER:
            ledger.unused[path] = "it is a sum of other sources"


def _sum_of(song: Song, doubtful: dict[str, Path], activity: Activity) -> Sum | None:
    if not (song.mixture and doubtful):
        return None
    sure = [path for name, path in song.parts.items() if name not in doubtful]
    with suppress(InputError):
        stretch, sounds = Stretch([*song.parts.values()] or [song.mixture], activity), {}
        for name, path in doubtful.items():
            # What is unreadable, or far too short, is no source.
            with suppress(InputError):
                sounds[name] = stretch[path]
        return summing(stretch[song.mixture], [stretch[path] for path in sure], sounds)
    return None
