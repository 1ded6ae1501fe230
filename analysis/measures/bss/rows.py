"""A row of BSS Eval's tables: the ratios, and a note on whatever makes them doubtful."""

import math
from dataclasses import dataclass

from analysis.measures.bss.energies import Energies, Variant
from analysis.measures.declaration import ESTIMATE_IS_SILENT, TARGET_IS_SILENT
from stimuli.dsp.fitting import SAMPLES_PER_WEIGHT

RATIOS = ["sdr", "isr", "sir", "snr", "sar"]
UNSURE = "The sources are too nearly dependent to compute every ratio reliably."
_RINGS = (
    "The fitted filters ring where the frame is cut, as in museval, so ratios other than the "
    "images' SDR mislead. The paper's way to cut frames avoids that."
)


@dataclass(frozen=True)
class Rows:
    variant: Variant
    has_noise: bool
    weights: int
    samples: int
    """What one set of weights is fitted to, while any source sounds."""
    subject: str
    """That stretch, as the start of a sentence."""

    def of(self, energies: Energies, *, rings: bool = False) -> dict[str, object]:
        if energies.true == 0:
            return dict.fromkeys(RATIOS, math.nan) | {"note": TARGET_IS_SILENT, "doubtful": False}
        ratios, notes = energies.ratios(self.variant, self.has_noise), []
        if energies.explained + energies.artifacts == 0:
            return {**ratios, "note": ESTIMATE_IS_SILENT, "doubtful": False}
        if not energies.are_sure:
            notes.append(UNSURE)
        elif math.isnan(ratios["sir"]):
            notes.append("The estimate holds nothing of any source.")
        if is_short := self.samples < SAMPLES_PER_WEIGHT * self.weights:
            notes.append(
                f"{self.subject} too short for the filters ({self.samples:,} samples for "
                f"{self.weights:,} weights), so artifacts pass for sources, "
                "and SIR and SAR mislead."
            )
            if self.samples <= self.weights and energies.artifacts == 0 < energies.error:
                # So many weights can explain any signal whatever.
                ratios |= dict.fromkeys(("sir", "snr", "sar"), math.nan)
        notes += [_RINGS] if rings else []
        return {**ratios, "note": " ".join(notes), "doubtful": bool(is_short or rings)}
