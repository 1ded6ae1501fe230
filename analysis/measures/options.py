"""What to measure, and the columns that this gives."""

from dataclasses import dataclass, field
from pathlib import Path

from analysis.measures.bss.options import Distortion, Frames
from analysis.measures.declaration import Measure
from analysis.measures.peass.versions import version_settings
from analysis.measures.registry import SETTINGS, registered_measures
from protocols.support.errors import listing, refuse
from protocols.support.files import fold
from protocols.support.messages import Message

__all__ = ["MeasureOptions"]


@dataclass(frozen=True, kw_only=True)
class MeasureOptions:
    only: str | None = None
    """The name of one measure, instead of the default set."""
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
        if not self.measures:
            known = listing((measure.name for measure in registered_measures()), most=30)
            raise refuse(f"There is no measure {self.only!r}.", f"Use one of: {known}.")
        for option in ("sources", "frames", "both_decompositions", "components"):
            if getattr(self, option) and option not in self._settings:
                cause = f"The measure {self.only} has no {option.replace('_', ' ')}."
                raise refuse(cause, Message("Drop {@only}."))
        if self.distortion.varies and self.frames and self.frames.way == "museval":
            remedy = Message("Use {@way:paper}.")
            raise refuse("museval's frames need a constant distortion.", remedy)

    @property
    def measures(self) -> list[Measure]:
        """The measures that are chosen."""
        known = registered_measures()
        if self.only is None:
            return [measure for measure in known if measure.default]
        return [m for m in known if fold(self.only) in (fold(m.name), m.goes_with or None)]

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
        return {**versions, **{name: self._settings.get(name) for name in SETTINGS}}

    @property
    def _settings(self) -> dict[str, object]:
        return {name: value for m in self.measures for name, value in m.settings(self).items()}
