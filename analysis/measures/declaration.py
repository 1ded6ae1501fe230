"""What a measure declares, what its function is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from analysis.measures.decomposition import Decomposition
from protocols.support.errors import Notify
from stimuli.audio import Sound, summed
from stimuli.preparation.recording import Recording

if TYPE_CHECKING:
    from analysis.measures.options import MeasureOptions

Values = Mapping[str, float]
TARGET_IS_SILENT = "The target is silent."
ESTIMATE_IS_SILENT = "The estimate is silent."


@dataclass(frozen=True)
class Column:
    """One number that a measure gives for each estimate.

    Args:
        name: Its heading in the table.
        unit: Its unit, such as "dB", or "" if it has none.
        better: Whether a "higher" or a "lower" value is better.
        title: What a report or a paper calls it. By default, its name.
        headline: Whether the command prints it. A saved summary has every column.
        in_frames: Whether the table of frames has it too.
        option: The field of `MeasureOptions` that must be set for the column to exist.
        log_offset: If above 0, predictors take the logarithm of the value plus this.
        is_similarity: Whether it crowds near 1, so that a recipe's `log_map` spreads it.
    """

    name: str
    unit: str
    better: Literal["higher", "lower"]
    _: KW_ONLY
    title: str = ""
    headline: bool = True
    in_frames: bool = False
    option: str = ""
    log_offset: float = 0
    is_similarity: bool = False


@dataclass(frozen=True)
class Batch:
    """Estimates and their true sources, all of one rate, length and number of channels.

    Args:
        options: What the user asked for.
        sources: The true sources of one mixture.
        noises: Further known parts of that mixture.
        estimates: The sounds to measure.
        targets: The place of each estimate's own source among `sources`.
        recordings: Each target and estimate as they were given, for a measure that streams.
    """

    options: "MeasureOptions"
    sources: Sequence[Sound] = ()
    noises: Sequence[Sound] = ()
    estimates: Sequence[Sound] = ()
    targets: Sequence[int] = ()
    recordings: Sequence[tuple[Recording, Recording]] = ()

    @property
    def pairs(self) -> list[tuple[Sound, Sound]]:
        """Each estimate's target, and the estimate."""
        return [(self.sources[t], e) for t, e in zip(self.targets, self.estimates, strict=True)]

    @cached_property
    def mixture(self) -> Sound:
        """The sum of the sources and noises."""
        return summed([*self.sources, *self.noises])

    def converted(self, convert: Callable[[Sound], Sound]) -> "Batch":
        """The batch with `convert` applied to each source, noise and estimate."""
        sources, noises, estimates = (
            list(map(convert, sounds)) for sounds in (self.sources, self.noises, self.estimates)
        )
        return replace(self, sources=sources, noises=noises, estimates=estimates)

    def is_mixed(self, target: int) -> bool:
        """Whether anything sounds beside the source in that place."""
        sounds = enumerate([*self.sources, *self.noises])
        return any(not sound.is_silent for place, sound in sounds if place != target)


@dataclass
class Measured:
    """One measure's result for one estimate, where the values alone are not enough.

    Args:
        values: Every declared column, with NaN for an empty one; or none, if a note says why.
        notes: Sentences for the row's `note`.
        doubtful: Whether some values are given, but say little about the estimate.
        frames: A row for each frame, with `start_s`, `note` and the columns that are in frames.
        components: Decompositions to write as audio, by the start of their files' names.
        conversions: Clauses that say what was done to the estimate as it was read.
        target: The source that was chosen for it, if the batch had no `targets`.
        failure: Why it could not be measured. Such a result is not cached.
        silent: Whether the estimate was found to be silent.
    """

    values: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubtful: bool = False
    frames: list[dict[str, Any]] = field(default_factory=list)
    components: dict[str, Decomposition] = field(default_factory=dict)
    conversions: list[str] = field(default_factory=list)
    target: int | None = None
    failure: str = ""
    silent: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Measure:
    """All that is known of an objective measure. `register_measure` puts it to use.

    Args:
        name: What `only` and `also` call it.
        title: What a window calls it. By default, its name.
        columns: The numbers that it gives.
        compute: Takes a `Batch`, and gives each estimate's values by column, or its `Measured`.
            It runs on several threads at once.
        version: Raise it whenever a result changes, so that cached ones are not used.
        citation: Where the measure is defined.
        works: The same as keys of analysis/report/paper/references.toml, for a shipped measure.
        default: Whether it is measured when `only` is not set.
        goes_with: Another measure's name, which chooses this one too.
        needs_others: Whether it needs other sources or the mixture. Without them it stays empty.
        rate_hz: The rate to which the sounds are brought for it, with a note.
        needs_module: A module that must be installed.
        extra: The extra of this package that installs that module.
        takes_silence: Whether it can score a silent estimate, which otherwise stays empty.
        takes_silent_target: Whether it can score against a silent target, likewise.
        streams: Whether it reads `recordings` itself, so that no sound need be in memory.
            It must then see to silence and to its rate itself.
        settings: Gives the options on which its results depend, which the cache must know.
        derive: Is called before a run, and gives a function that adds columns to computed values.
            That runs on this machine, and on cached values too.
        version_column: The column that states its version, if not `<name>_measure_version`.
        cost_s: Roughly how long one core takes for a minute of stereo at 44.1 kHz, if known.
    """

    name: str
    title: str = ""
    columns: Sequence[Column]
    compute: Callable[[Batch], Iterable[Values | Measured]]
    version: int = 1
    citation: str = ""
    works: Sequence[str] = ()
    default: bool = True
    goes_with: str = ""
    needs_others: bool = False
    rate_hz: int | None = None
    needs_module: str = ""
    extra: str = ""
    takes_silence: bool = False
    takes_silent_target: bool = False
    streams: bool = False
    settings: Callable[["MeasureOptions"], Mapping[str, object]] = lambda options: {}
    derive: Callable[["MeasureOptions", Notify], Callable[[Values], Values]] | None = None
    version_column: str = ""
    cost_s: float | None = None

    def column_names(self, options: "MeasureOptions") -> list[str]:
        """The names of the columns that it gives with these options."""
        return [c.name for c in self.columns if not c.option or getattr(options, c.option)]
