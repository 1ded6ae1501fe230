"""Finding songs, their true sources and each system's estimates in folders."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from os.path import normpath, relpath
from pathlib import Path

from protocols.methods import METHODS
from protocols.methods.order import shuffled
from protocols.support.errors import Caution, InputError, Problem, counted, listing, refuse
from protocols.support.files import distinct_names, fold
from protocols.support.messages import Message, sentences
from stimuli.layouts.activity import Activity
from stimuli.layouts.files import files_under, is_audio, natural
from stimuli.layouts.items import estimated_sources, items_of
from stimuli.layouts.matching import Matcher, NoMatch, estimate_of, name_systems
from stimuli.layouts.names import (
    ANCHOR,
    MIXTURE,
    TARGET,
    Role,
    joined,
    role_of,
    source_name,
)
from stimuli.layouts.pairing import pair_estimates
from stimuli.layouts.song import BY_FOLDER, BY_STEMS, Estimate, Ledger, Song
from stimuli.layouts.truths import (
    choose_mixture,
    holds_only_truth,
    settle_sources,
    true_songs,
)
from stimuli.support.progress import Progress, no_progress
from stimuli.support.streams import split_stream
from stimuli.support.threads import thread_pool

NOT_AUDIO = "it is no WAV, FLAC, OGG, MP3, M4A or AIFF file"
TAKE_A_SAMPLE = Message("Take some songs at random, as with {@sample:20}.", code="too_many_songs")


class NoTruthError(InputError):
    """No estimate has a true source."""


def _clause(reason: str) -> str:
    return reason.rstrip(".") if reason.endswith(".") else reason


def unused_lines(folder: Path, reasons: Mapping[str, str]) -> Iterator[str]:
    """Lists every file under its reason, by a path that starts as the user's did."""
    by_reason = defaultdict(list)
    for path, reason in reasons.items():
        by_reason[reason].append(folder / path if folder.is_symlink() else normpath(folder / path))
    for reason, paths in by_reason.items():
        count = counted(len(paths), "file")
        yield Message("Not used, as {reason} ({count}):", reason=_clause(reason), count=count)
        yield from (f"  {path}" for path in paths)


class Campaign:
    """`targets` are the sources to judge: by default the main one or, with `every`, all.

    With `true_files`, no others under `folder` are true.
    """

    def __init__(
        self,
        folder: Path | str,
        estimates: Sequence[Path | str] = (),
        *,
        targets: Sequence[str] = (),
        mixture: str | None = None,
        every: bool = False,
        sample: int | None = None,
        most_songs: int | None = None,
        true_files: Sequence[Path] = (),
        progress: Progress = no_progress,
    ) -> None:
        self._given, self._top = Path(folder), Path(folder).resolve()
        self._all_true = bool(estimates)
        self._asked = list(dict.fromkeys(source_name(joined(n)) or joined(n) for n in targets))
        self.ledger, self.activity = Ledger(), Activity()
        self._doubtful: set[Path] = set()
        """An estimate could not decide between these folders of true sources."""
        roots = list(dict.fromkeys(Path(root).resolve() for root in estimates))
        # As if each were a file, since its name may hold a dot.
        named = distinct_names(
            [root.with_name(f"{root.name}.x") if root.name else root for root in roots]
        )
        self._root_names = dict(zip(roots, named, strict=True))
        tops = self._list_files(roots, true_files)
        own = [path for path in self._files if is_audio(path) and path not in tops]
        names = {*self._asked, *map(joined, targets)}
        songs = true_songs(own, self._top, names, self.ledger, all_true=self._all_true)
        self._match(songs, tops if estimates else dict.fromkeys(own, self._top))
        songs = self._chosen(songs, sample, most_songs)
        if mixture and not any(joined(mixture) in map(joined, s.mixtures) for s in songs) and songs:
            known = listing(dict.fromkeys(name for song in songs for name in song.mixtures))
            raise refuse(f"No mixture is called {mixture!r}.", f"There are: {known}.", self._given)
        self._settle(songs, mixture, progress)
        self.estimated = estimated_sources(songs)
        self.items = items_of({s: self._titles[s] for s in songs}, self._asked, every, self.ledger)
        if not self.items:
            raise self.nothing_found()
        sources = {item.source for item in self.items}
        if lacking := [name for name in self._asked if not {name, TARGET} & sources]:
            cause = f"No song has both a true source and an estimate for {listing(lacking)}."
            raise refuse(cause, f"There are: {listing(self.estimated)}.", self._given)

    def _list_files(self, estimates: list[Path], true_files: Sequence[Path]) -> dict[Path, Path]:
        """Returns, for each estimate's file, the folder under which it was given."""
        if self._top in estimates and not true_files:
            cause = "It was given for both the true sources and the estimates."
            raise refuse(cause, "Give their common folder alone.", self._given)
        found = () if true_files else files_under(self._given, skipping=estimates)
        self._files = [*true_files, *(self._top / path.relative_to(self._given) for path in found)]
        known, barred = set(true_files), ([] if true_files else [self._top])
        tops = {
            path: top
            for top in estimates
            for path in files_under(top, skipping=barred)
            if path not in known
        }
        self._files += tops
        return {path: top for path, top in tops.items() if is_audio(path)}

    def _match(self, songs: list[Song], tops: dict[Path, Path]) -> None:
        matcher = Matcher(songs)
        known = {split_stream(path)[0] for song in songs for path in song.known_files}
        # In DSD100, the mixtures have a tree of their own.
        spare = {path: self._top for path in self._files if is_audio(path) and path not in tops}
        for path, top in (spare | tops).items():
            if path in self.ledger.copies:
                self.ledger.unused[path] = "it is a copy of a true source"
            if path in known or path in self.ledger.copies:
                continue
            try:
                song, estimate = matcher.match(path, self._folders(path, top))
            except NoMatch as reason:
                self.ledger.unused.setdefault(path, str(reason))
                self._doubtful |= {song.root for song in reason.candidates}
                continue
            if estimate.source == MIXTURE and not estimate.suffix:
                song.mixtures = song.mixtures or {MIXTURE: path}
                self.ledger.unused[path] = "the song has a mixture already"
            elif anchor := _anchor_name(estimate):
                song.anchors.setdefault(anchor, path)
            elif path in tops:
                song.estimates.append(estimate)
        if len(songs) == 1 and not songs[0].estimates:
            # With one song, estimates need not name it.
            for path, top in tops.items():
                if path not in known and role_of(path.stem, self._asked):
                    folders = self._folders(path, top)
                    songs[0].estimates.append(estimate_of(songs[0], path, folders, path.stem))
                    doubt = f"{self.relative(path)} is taken to be of the only song there is."
                    self.ledger.evidence.append(Caution(f"Beware: {doubt}"))

    def _folders(self, path: Path, top: Path) -> list[str]:
        return [self._root_names.get(top, ""), *path.parent.relative_to(top).parts]

    def _chosen(self, songs: list[Song], sample: int | None, most: int | None) -> list[Song]:
        names = Counter(fold(song.name) for song in songs if song.estimates)
        for song in songs:
            if not song.estimates:
                self.leave_out(song.known_files, "no estimate has its song's name")
        chosen = {str(song.root / song.name): song for song in songs if song.estimates}
        self._titles = {
            song: song.name if names[fold(song.name)] == 1 else self.relative(Path(place))
            for place, song in chosen.items()
        }
        by_title = {title: song for song, title in self._titles.items()}
        order = shuffled(by_title, "sample")
        for song in map(by_title.__getitem__, order[sample or len(order) :]):
            files = [*song.known_files, *(estimate.path for estimate in song.estimates)]
            self.leave_out(files, "it is not in the sample")
        if most and len(order[:sample]) > most:
            raise self.too_many(len(order[:sample]), "song", most)
        return [by_title[title] for title in sorted(order[:sample], key=natural)]

    def _settle(self, songs: list[Song], mixture: str | None, progress: Progress) -> None:
        def settle(song: Song) -> Ledger:
            choose_mixture(song, mixture, ledger := Ledger())
            had_names = bool(song.sources) and not song.unknown
            all_true = self._all_true or holds_only_truth(song, self._top)
            settle_sources(song, self.activity, ledger, all_true=all_true)
            if self._all_true:
                ledger.unused |= dict.fromkeys(song.unknown.values(), "it is not in the mixture")
            song.estimates = [e for e in song.estimates if e.path not in song.known_files]
            if not had_names:
                song.estimates = [
                    e if e.source else estimate_of(song, e.path, list(e.folders), e.suffix)
                    for e in song.estimates
                ]
            return ledger

        def pair(song: Song) -> Ledger:
            pair_estimates(song, self._asked, self.activity, ledger := Ledger())
            return ledger

        with thread_pool(2) as pool:
            for ledger in pool.map(settle, songs):
                self.ledger.absorb(ledger)
            songs = [song for song in songs if song.sources]
            name_systems([estimate for song in songs for estimate in song.estimates])
            for done, ledger in enumerate(pool.map(pair, songs), 1):
                self.ledger.absorb(ledger)
                if ledger.evidence:
                    progress(done, len(songs))

    @property
    def layout(self) -> str:
        item = self.items[0]
        home = item.song.root / item.song.name
        is_apart = any(path.parent != home for path in item.systems.values())
        return BY_STEMS if item.song.layout == BY_FOLDER and is_apart else item.song.layout

    def relative(self, path: Path) -> str:
        """Returns the path relative to the folder of the true sources."""
        # Windows has no relative path to another drive.
        with suppress(ValueError):
            path = Path(relpath(path, self._top))
        return path.as_posix()

    def leave_out(self, paths: Sequence[Path], reason: str) -> None:
        self.ledger.unused |= {split_stream(path)[0]: reason for path in paths}

    def unused(self) -> dict[str, str]:
        """Returns every file that no item has, and why."""
        used = {path for item in self.items for path in item.files}
        otherwise = "neither its name nor its audio gave it a part"
        return {
            self.relative(p): self.ledger.unused.get(p, otherwise if is_audio(p) else NOT_AUDIO)
            for p in self._files
            if p not in used
        }

    def too_many(self, count: int, noun: str, most: int) -> InputError:
        cause = f"It holds {counted(count, noun)}, and a study at most {most:,} trials."
        return refuse(cause, TAKE_A_SAMPLE, self._given)

    def nothing_found(self, *, has_targets: bool = False) -> InputError:
        audio = {path: why for path, why in self.unused().items() if why != NOT_AUDIO}
        firsts = {why: path for path, why in reversed(audio.items())}
        commonest = [why for why, _ in Counter(audio.values()).most_common(3)]
        examples = [Message("{file}: {why}.", file=firsts[w], why=_clause(w)) for w in commonest]
        both_folders = Message(
            "Give the true sources' folder, and the others with {@estimates}.", code="both_folders"
        )
        unreferenced = [p for m in METHODS.values() if m.can_lack_target for p in m.protocols]
        remedy: str = Message(
            "{needed} {both_folders} If the target has an unusual name, give it with {@target}. "
            "If there is none, use {@protocol} {methods}.",
            code="no_truth",
            needed="A trial needs a true target and a system's estimate, such as "
            "song1/reference.wav and song1/demucs.wav.",
            both_folders=both_folders,
            methods=" or ".join(protocol.name for protocol in unreferenced),
            titles=" or ".join(protocol.title for protocol in unreferenced),
        )
        if has_targets:
            remedy = ""
        elif self._doubtful:
            sets = listing(self._given / self.relative(root) for root in sorted(self._doubtful))
            cause = f"Several sets of true sources could be meant: {sets}."
            return refuse(cause, both_folders, self._given)
        elif any(self.estimated):
            words = "There are estimates of {sources}; choose with {@target}."
            remedy = Message(words, code="choose_target", sources=listing(self.estimated))
        cause = f"No trial could be made of its {counted(len(audio), 'audio file')}."
        kind = InputError if has_targets or any(self.estimated) else NoTruthError
        return kind(Problem(sentences(cause, *examples), remedy, self._given))


def _anchor_name(estimate: Estimate) -> str:
    names = [] if estimate.source else [estimate.suffix, *estimate.folders[-1:]]
    return next((name for name in names if name and role_of(name) == Role(ANCHOR)), "")
