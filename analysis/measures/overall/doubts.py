"""Notes on the sounds that the overall scores are known to misjudge."""

import math
from collections.abc import Iterable

import numpy as np

from analysis.measures.overall.distances import LEAST_SHARE, LOUDNESS_EXPONENT, Survey
from analysis.measures.overall.two_f import two_f_measures
from stimuli.audio import Array

PARTLY_LOST = (
    "Part of it follows the target and much does not, as when a channel or the treble is lost. "
    "predicted_global can put such a sound as low as noise."
)
UNRELATED = (
    "It hardly follows the target, in waveform or envelope. "
    "predicted_global can overrate such a sound for its similar spectrum."
)
RESYNTHESISED = (
    "It follows the target's envelope but not its waveform, as a vocoder's output does. "
    "predicted_global and two_f can underrate such a sound."
)
# The limits lie between the kinds of sound that `python -m benchmarks.overall` counts.
_LEAST_FOLLOWING = 0.35
_RESYNTHESISED_COHERENCE, _UNRELATED_COHERENCE = 0.75, 0.5
# PEAQ counts errors in whole decibels, so a smaller difference is not worth another pass.
_LEAST_LEVEL_DB = 0.5
_LEAST_POINTS = 5


class Envelopes:
    """This compares how the loudness of two sounds rises and falls in each band and channel."""

    def __init__(self) -> None:
        self._sums: Array = np.zeros((3, 1, 1))

    def add(self, target: Array, estimate: Array) -> None:
        """Each block loses its own mean, since all stems share a song's loud and soft parts."""
        loudness = target**LOUDNESS_EXPONENT, estimate**LOUDNESS_EXPONENT
        wanted, found = (own - own.mean(axis=0) for own in loudness)
        self._sums = self._sums + np.sum([wanted * found, wanted**2, found**2], axis=1)

    @property
    def correlation(self) -> float:
        """A band or a channel that either sound lacks has no weight in this mean."""
        products, wanted, found = self._sums
        return float(products.sum() / (np.sqrt(wanted * found).sum() or 1))


def likeness_notes(survey: Survey, envelopes: Envelopes, coherence: float) -> list[str]:
    """There is at most one note, which says in what way the estimate is unlike its target."""
    if envelopes.correlation < _LEAST_FOLLOWING:
        return [UNRELATED] if coherence < _UNRELATED_COHERENCE else []
    if survey.share < LEAST_SHARE:
        return [PARTLY_LOST]
    # Loud interference lowers the coherence too, but the envelopes' correlation more.
    is_resynthesised = coherence < min(_RESYNTHESISED_COHERENCE, envelopes.correlation)
    return [RESYNTHESISED] if is_resynthesised else []


def level_notes(
    two_f: float, powers: Iterable[tuple[Array, Array]], bounds: range, survey: Survey
) -> list[str]:
    """There is a note if `two_f` would be clearly higher at the level of the target."""
    gain = survey.matching_gain
    if abs(gain_db := 10 * math.log10(gain)) < _LEAST_LEVEL_DB:
        return []
    matched = two_f_measures(((own, gain * other) for own, other in powers), bounds)["two_f"]
    if matched - two_f < _LEAST_POINTS:
        return []
    return [
        f"It is {abs(gain_db):.1f} dB {'quieter' if gain_db > 0 else 'louder'} than the target, "
        f"which lowers two_f from {matched:.0f} to {two_f:.0f}."
    ]
