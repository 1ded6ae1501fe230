"""What to measure, and the columns that this gives."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from analysis.measures.bss.options import Distortion, Frames
from analysis.measures.peass.versions import FEATURES, SCORES, version_settings
from protocols.support.errors import refuse

__all__ = ["MeasureOptions"]

MEASURE_VERSION = 2
"""Rises whenever a result changes, which also empties caches."""
IMAGE_RATIOS = ("sdr", "isr", "sir", "sar")
SOURCE_RATIOS = ("sdr", "sir", "snr", "sar")
GAIN_FEATURES = ("suppression_db", "gain_spread_db", "roughness_db")
PLAIN_RATIOS = ("si_sdr", "sdr_improvement", "si_sdr_improvement")
TWO_F = ("two_f", "avg_mod_diff1", "adb")
DISTANCES = ("audible_steps", "level_error_db", "loudness_error", "loudness_error_rms")
PROVENANCE = ("measure_version", "peass_version", "bss_distortion")


@dataclass(frozen=True, kw_only=True)
class MeasureOptions:
    only: Literal["bss", "peass", "global"] | None = None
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
        if self.only not in ("bss", "peass", "global", None):
            raise refuse(f"only is {self.only!r}.", "Use bss, peass or global.")
        if not self.has("bss") and (self.sources or self.frames or self.both_decompositions):
            raise refuse("Sources, frames and both decompositions need BSS Eval.", "Drop --only.")
        if self.only == "global" and self.components:
            raise refuse("Components need BSS Eval or PEASS.", "Drop --only.")
        if self.distortion.varies and self.frames and self.frames.way == "museval":
            raise refuse("museval's frames need a constant distortion.", "Use --frames-as paper.")

    def has(self, family: Literal["bss", "peass", "global"]) -> bool:
        return self.only in (family, None)

    @property
    def measure_columns(self) -> list[str]:
        columns = [*IMAGE_RATIOS, *FEATURES, *SCORES, *(f"peass_{r}" for r in IMAGE_RATIOS)]
        columns += GAIN_FEATURES
        columns += [f"sources_{ratio}" for ratio in SOURCE_RATIOS] * self.sources
        columns += [f"bss_{feature}" for feature in FEATURES] * self.both_decompositions
        columns += [*PLAIN_RATIOS, *["sources_sdr_improvement"] * self.sources]
        return [*columns, *TWO_F, *DISTANCES]

    @property
    def provenance(self) -> dict[str, object]:
        peass = self.peass_version if self.has("peass") or self.both_decompositions else None
        distortion = str(self.distortion) if self.has("bss") else None
        return dict(zip(PROVENANCE, (MEASURE_VERSION, peass, distortion), strict=True))
