"""The 2f-model (Kastner and Herre, WASPAA 2019), from PEAQ's AvgModDiff1 and ADB."""

import math
from collections.abc import Iterable

import numpy as np

from analysis.measures.overall import ear
from analysis.measures.overall.declaration import TWO_F
from stimuli.audio import Array

# PEAQ leaves the first half second out of the modulation difference, while its filters settle.
SETTLING_FRAMES = math.ceil(0.5 * ear.FRAMES_PER_S)


def two_f_score(avg_mod_diff1: float, adb: float) -> float:
    score = 56.1345 / (1 + (-0.0282 * avg_mod_diff1 - 0.8628) ** 2) - 27.1451 * adb + 86.3515
    return float(np.clip(score, 0, 100))


class _Modulation:
    """BS.1387-1, annex 2, section 3.2."""

    def __init__(self) -> None:
        self._change, self._mean = ear.Smoother(0.050), ear.Smoother(0.050)
        self._last: Array | float = 0.0

    def __call__(self, excitations: Array) -> tuple[Array, Array]:
        """The modulation, and the mean loudness."""
        loudness = excitations**0.3
        change = ear.FRAMES_PER_S * abs(np.diff(loudness, axis=0, prepend=self._last))
        self._last, mean = loudness[-1:], self._mean(loudness)
        return self._change(change) / (1 + mean / 0.3), mean


def two_f_measures(powers: Iterable[tuple[Array, Array]], bounds: range) -> dict[str, float]:
    """From the target's and the estimate's band powers. Only frames within `bounds` count."""
    modulations, levels = (_Modulation(), _Modulation()), (ear.Levels(), ear.Levels())
    differences: Array | float = 0.0
    weights: Array | float = 0.0
    steps, distorted, done = 0.0, 0, 0
    for own, other in powers:
        frames = done + np.arange(len(own))
        counts, done = (frames >= bounds.start) & (frames < bounds.stop), done + len(own)
        target, estimate = ear.excitation(own), ear.excitation(other)

        (wanted, loudness), (found, _) = modulations[0](target), modulations[1](estimate)
        settled = counts & (frames >= SETTLING_FRAMES)
        weight = (loudness / (loudness + 100 * ear.INTERNAL_NOISE**0.3)).sum(axis=2)[settled]
        difference = 100 * (abs(found - wanted) / (1 + wanted)).mean(axis=2)[settled]
        differences = differences + (weight * difference).sum(axis=0)
        weights = weights + weight.sum(axis=0)

        target_db, estimate_db = levels[0](target), levels[1](estimate)
        errors_db, step_db = target_db - estimate_db, ear.detection_step_db(target_db, estimate_db)
        squares = np.square(errors_db / step_db)
        # A band goes unnoticed with the probability 0.5 to this power, and so does a frame.
        powers_of_half = np.square(squares) * np.where(errors_db > 0, 1, squares)
        is_distorted = counts & (powers_of_half.max(axis=1).sum(axis=1) > 1)
        steps += ear.steps_above_threshold(errors_db, step_db)[is_distorted].sum()
        distorted += int(is_distorted.sum())
    modulation = float(np.mean(differences / weights))
    adb = 0.0 if not distorted else math.log10(steps / distorted) if steps else -0.5
    return dict(zip(TWO_F, (two_f_score(modulation, adb), modulation, adb), strict=True))
