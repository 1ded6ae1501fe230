"""Each study has a scale of its own: listeners spread whatever they hear over the whole slider."""

import numpy as np

from analysis.predictors.criteria import correlation
from stimuli.audio import Array


def equal_weights(counts: Array, studies: Array) -> Array:
    """Every study weighs the same, however many ratings it has."""
    return counts / np.bincount(studies, counts)[studies]


def _mean_and_spread(values: Array, weights: Array) -> tuple[float, float]:
    mean = float(np.average(values, weights=weights))
    return mean, float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))


def _like(values: Array, model: Array, weights: Array) -> Array:
    """With the mean and the spread of `model`."""
    (mean, spread), (wanted_mean, wanted) = (_mean_and_spread(x, weights) for x in (values, model))
    return wanted_mean + (values - mean) * (wanted / spread if spread > 1e-12 else 0)


def standardised(scores: Array, weights: Array, studies: Array) -> Array:
    """Within each study."""
    result = np.empty(len(scores))
    for own in (studies == study for study in np.unique(studies)):
        mean, spread = _mean_and_spread(scores[own], weights[own])
        result[own] = (scores[own] - mean) / (spread if spread > 1e-12 else 1)
    return result


def centred(features: Array, weights: Array, studies: Array) -> Array:
    """Within each study, so that no feature is credited with the offsets between studies."""
    result = np.empty(features.shape)
    for own in (studies == study for study in np.unique(studies)):
        result[own] = features[own] - np.average(features[own], 0, weights[own])
    return result


def on_common_scale(scores: Array, weights: Array, studies: Array, pilot: Array) -> Array:
    """Each study's scores, shifted and stretched to lie like a first prediction of them."""
    common = standardised(scores, weights, studies)
    if np.ptp(pilot) > 1e-9:
        for own in (studies == study for study in np.unique(studies)):
            common[own] = _like(scores[own], pilot[own], weights[own])
    return _like(common, scores, weights)


def pooled_line(predictions: Array, scores: Array, weights: Array) -> tuple[float, float]:
    """The offset and gain that miss the scores of all studies least.

    Where the studies disagree so much that this line is nearly flat or falls, it would wipe out
    what holds within each. So the gain is at least a quarter.
    """
    (mean, spread), wanted = _mean_and_spread(predictions, weights), np.average(scores, 0, weights)
    shared = np.average((predictions - mean) * (scores - wanted), weights=weights)
    gain = max(0.25, float(shared / spread**2)) if spread > 1e-12 else 1.0
    return float(wanted - gain * mean), gain


def unexplained(predictions: Array, scores: Array) -> float:
    """The share of one study's variance that is left after the best rising line."""
    return 1 - max(0.0, float(np.nan_to_num(correlation(predictions, scores)))) ** 2
