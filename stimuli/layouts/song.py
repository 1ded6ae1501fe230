"""A recording's true sources and its estimates, as found in folders."""

from dataclasses import dataclass, field
from pathlib import Path

from stimuli.layouts.names import ACCOMPANIMENT, NUMBERED, TARGET, VOCALS, left_out_by

BY_FOLDER = "a folder per trial"
BY_ROLE = "a folder per system"
BY_STEMS = "a folder per system, and in it a folder per trial"
BY_NAME = "names that start with the trial's"
STEM_FILES = "a stem file per trial"


@dataclass
class Estimate:
    path: Path
    source: str
    """As its name has it, until that is checked against the song's. "" where it does not say."""
    folders: tuple[str, ...]
    """Those that may name its system."""
    suffix: str
    """What else its own name holds."""
    names_model: bool = False
    """The suffix is a model's name, as in UVR."""
    system: str = ""


@dataclass(eq=False)
class Song:
    name: str
    layout: str
    root: Path
    """The folder that holds this song and its like."""
    sources: dict[str, Path] = field(default_factory=dict)
    marked: set[str] = field(default_factory=set)
    """The sources whose names say that they are true."""
    mixtures: dict[str, Path] = field(default_factory=dict)
    """By name. Only one is left once the song is settled."""
    anchors: dict[str, Path] = field(default_factory=dict)
    unknown: dict[str, Path] = field(default_factory=dict)
    """Files beside the sources that may be sources too, or estimates."""
    has_copies: bool = False
    """Its true sources lie beside several systems' estimates."""
    rival_target: bool = False
    """A second file is named as the target, as original.wav beside reference.wav."""
    estimates: list[Estimate] = field(default_factory=list)

    @property
    def mixture(self) -> Path | None:
        return next(iter(self.mixtures.values()), None)

    @property
    def known_files(self) -> list[Path]:
        return [*self.sources.values(), *self.mixtures.values(), *self.anchors.values()]

    @property
    def parts(self) -> dict[str, Path]:
        """The sources that add up to the mixture: an accompaniment is not counted twice."""
        plain = {name: path for name, path in self.sources.items() if not left_out_by(name)}
        rest = [name for name in self.sources if left_out_by(name)]
        if len(plain) > 2 or not rest:
            return plain
        fits = rest[1:] and [name for name in rest if left_out_by(name) in plain]
        return {n: path for n, path in self.sources.items() if n in (*plain, (fits or rest)[0])}

    @property
    def main_source(self) -> str:
        """The one that an estimate is of, unless something says otherwise; or ""."""
        marked = [name for name in self.marked if not left_out_by(name) and name != "noise"]
        usual = [name for name in (TARGET, VOCALS, "speech") if name in self.sources]
        if len(marked) == 1 or usual:
            return marked[0] if len(marked) == 1 else usual[0]
        return next(iter(self.sources)) if len(self.sources) == 1 else ""

    @property
    def is_numbered(self) -> bool:
        return any(map(NUMBERED.fullmatch, self.sources))

    def truth(self, target: str) -> tuple[list[Path], list[Path]] | None:
        """The files that add up to a target, and the other sources."""
        parts = self.parts
        lacking = left_out_by(target)
        if target == ACCOMPANIMENT and lacking not in parts:
            lacking = self.main_source
        if target in parts:
            return [parts[target]], [path for name, path in parts.items() if name != target]
        if lacking in parts and (rest := [p for name, p in parts.items() if name != lacking]):
            return [self.sources[target]] if target in self.sources else rest, [parts[lacking]]
        return None


@dataclass
class Ledger:
    """What the user is told of the search."""

    unused: dict[Path, str] = field(default_factory=dict)
    """With the reason."""
    evidence: list[str] = field(default_factory=list)
    """For each decision that the names alone did not settle."""
    copies: set[Path] = field(default_factory=set)
    """Of true sources that are known from elsewhere."""
    further_stems: dict[str, str] = field(default_factory=dict)
    """By system, those that it gives apart although the true "other" holds them."""

    def absorb(self, later: "Ledger") -> None:
        self.unused |= later.unused
        self.evidence += later.evidence
        self.further_stems |= later.further_stems
