"""What to measure, and the columns that this gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from analysis.measures.bss.options import Distortion, Frames
from analysis.measures.declaration import Measure
from analysis.measures.peass.versions import version_settings
from analysis.measures.registry import SETTINGS, own_directions, registered_measures
from protocols.support.errors import listing, refuse, spoken
from protocols.support.files import fold
from protocols.support.messages import Message

__all__ = ["MeasureOptions"]


@dataclass(frozen=True, kw_only=True)
class MeasureOptions:
    only: str | Sequence[str] | None = None
    """Measures instead of the default set: a sequence of names, or a text with commas."""
    also: str | Sequence[str] = ()
    """Further measures, beside the default set or `only`. Both take a column's name too."""
    peass_version: int = 2
    peass_weights: Path | None = None
    distortion: Distortion = field(default_factory=Distortion)
    sources: bool = False
    """Adds BSS Eval for sources, on the signals mixed down to mono."""
    both_decompositions: bool = False
    """Adds the auditory features of BSS Eval's decomposition."""
    frames: Frames | None = None
    components: Path | None = None
    """A folder for the decompositions as audio."""
    align: bool = False
    """Takes out each estimate's constant delay first."""

    def __post_init__(self) -> None:
        version_settings(self.peass_version)
        for option in ("only", "also"):
            # A tuple keeps the options hashable, and apart from the caller's list.
            if not isinstance(names := getattr(self, option), str | None):
                object.__setattr__(self, option, tuple(names))
        if not self.measures:
            raise refuse("No measure is chosen.", Message("Name one, or drop {@only}."))
        for option in ("sources", "frames", "both_decompositions", "components"):
            if getattr(self, option) and option not in self._settings:
                names = [*_names(self.only), *_names(self.also)]
                subject = "The measures {} have" if names[1:] else "The measure {} has"
                cause = f"{subject.format(spoken(names))} no {option.replace('_', ' ')}."
                raise refuse(cause, Message("Drop {@only}."))
        if self.distortion.varies and self.frames and self.frames.way == "museval":
            remedy = Message("Use {@way:paper}.")
            raise refuse("museval's frames need a constant distortion.", remedy)

    @property
    def measures(self) -> list[Measure]:
        """The measures that are chosen."""
        named = [m for name in (*_names(self.only), *_names(self.also)) for m in _called(name)]
        return [m for m in registered_measures() if m in named or (m.default and self.only is None)]

    def has(self, family: str) -> bool:
        """Whether the measure of that name is chosen."""
        return any(measure.name == family for measure in self.measures)

    @property
    def measure_columns(self) -> list[str]:
        """The columns of the chosen measures, and of the default ones even if they stay empty."""
        shown = [m for m in registered_measures() if m.default or m in self.measures]
        return [name for measure in shown for name in measure.column_names(self)]

    @property
    def provenance(self) -> dict[str, object]:
        """The columns that say how a table was made. Measures that share one show their highest."""
        rising = sorted(self.measures, key=lambda measure: measure.version)
        versions = {m.version_column or f"{m.name}_measure_version": m.version for m in rising}
        settings = {name: self._settings.get(name) for name in SETTINGS}
        return {**versions, **settings, **own_directions(self.measures)}

    @property
    def _settings(self) -> dict[str, object]:
        return {name: value for m in self.measures for name, value in m.settings(self).items()}


def _names(given: str | Sequence[str] | None) -> Sequence[str]:
    return [name.strip() for name in given.split(",")] if isinstance(given, str) else given or ()


def _called(name: str) -> list[Measure]:
    """Returns the measure of that name with those that go with it, or else the column's measure."""
    known = registered_measures()
    named = [m for m in known if fold(name) in (fold(m.name), m.goes_with or None)]
    if found := named or [m for m in known if fold(name) in (fold(c.name) for c in m.columns)]:
        return found
    choices = listing((measure.name for measure in known), most=30)
    raise refuse(f"There is no measure {name!r}.", f"Use one of: {choices}.")
