"""From songs to what is judged: one target in one song, with each system's estimate of it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from protocols.study.model import REFERENCE
from protocols.study.tasks import MAX_NAME_LENGTH
from protocols.support.errors import Caution, listing
from protocols.support.files import fold, short_hash
from protocols.support.messages import Message
from stimuli.layouts.files import natural
from stimuli.layouts.names import TARGET, left_out_by
from stimuli.layouts.song import Ledger, Song
from stimuli.layouts.truths import lacking_sources
from stimuli.support.streams import split_stream


@dataclass(frozen=True)
class Item:
    """One target in one song. Paths are absolute."""

    name: str
    title: str
    """The song's, which no other has."""
    song: Song
    source: str
    targets: list[Path]
    others: list[Path]
    systems: dict[str, Path]
    remarks: tuple[str, ...] = ()

    @property
    def material(self) -> str:
        """The song's title, as a study allows names to be."""
        return _fitted(self.title, "")

    @property
    def files(self) -> list[Path]:
        own = [*self.song.mixtures.values(), *self.song.anchors.values(), *self.systems.values()]
        return [split_stream(path)[0] for path in (*self.targets, *self.others, *own)]


def estimated_sources(songs: Sequence[Song]) -> list[str]:
    return sorted({estimate.source for song in songs for estimate in song.estimates}, key=natural)


def items_of(
    titles: Mapping[Song, str], asked: Sequence[str], every: bool, ledger: Ledger
) -> list[Item]:
    """Unless some are `asked` for, the targets are the main source or, with `every`, all."""
    has_main = any(e.source == song.main_source for song in titles for e in song.estimates)
    counts = Counter(name for song in titles for name in song.parts if not left_out_by(name))
    usual = [name for name, count in counts.items() if 2 * count >= len(titles)]
    items: list[Item] = []
    for song, title in titles.items():
        targets = asked or (
            [song.main_source] if has_main and not every else estimated_sources([song])
        )
        if len(asked) == 1 and song.main_source == TARGET and not song.truth(asked[0]):
            # "reference.wav" may be asked for by what it holds.
            targets = [TARGET]
        items += _song_items(song, title, targets, listing(lacking_sources(song, usual)), ledger)
    sources = {item.source for item in items}
    for system, stems in ledger.further_stems.items() if "other" in sources else ():
        doubt = f"Beware: {system} gives {stems} apart, which the true other holds."
        ledger.evidence.append(Caution(doubt))
    return [
        replace(item, name=_fitted(item.title, f" ({item.source})" if len(sources) > 1 else ""))
        for item in items
    ]


def _song_items(
    song: Song, title: str, targets: Sequence[str], gaps: str, ledger: Ledger
) -> Iterator[Item]:
    """`gaps` are the true sources that it lacks."""
    remarks = (f"the true sources lack {gaps}, which counts as artifacts",) if gaps else ()
    if gaps:
        ledger.evidence.append(
            Caution(f"Beware: {title} lacks {gaps}, so its sources do not sum to its mixture.")
        )
    for estimate in song.estimates:
        words = "it estimates {source}, which is no {@target}"
        ledger.unused[estimate.path] = Message(words, code="other_target", source=estimate.source)
    for path in song.known_files:
        ledger.unused.setdefault(split_stream(path)[0], "its song has no trial")
    for source in targets:
        if not ((truth := song.truth(source)) and (systems := _systems(song, source))):
            continue
        if gaps and left_out_by(source) and source not in song.sources:
            ledger.unused |= dict.fromkeys(systems.values(), f"the true {gaps} is missing")
        else:
            yield Item(title, title, song, source, *truth, systems, remarks)


def _systems(song: Song, source: str) -> dict[str, Path]:
    """Two files of one system, as in two formats, are told apart by their endings or names."""
    own = [estimate for estimate in song.estimates if estimate.source == source]
    systems: dict[str, Path] = {}
    for estimate in sorted(own, key=lambda e: (natural(e.system), e.path.suffix.lower() != ".wav")):
        marks = ("", f" ({estimate.path.suffix[1:]})", f" ({short_hash(estimate.path.parts[-3:])})")
        taken = {*map(fold, systems), *map(fold, song.anchors), REFERENCE}
        names = [_fitted(estimate.system, mark) for mark in marks]
        systems[next((n for n in names if fold(n) not in taken), names[-1])] = estimate.path
    return systems


def _fitted(name: str, ending: str) -> str:
    """As a study allows names to be."""
    name = "".join(letter if letter >= " " else " " for letter in name).strip()
    if len(name + ending) > MAX_NAME_LENGTH:
        name = f"{name[: MAX_NAME_LENGTH - len(ending) - 9]} {short_hash(name)}"
    return name + ending
