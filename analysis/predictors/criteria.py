"""Accuracy, monotonicity and consistency (Emiya et al. 2011, section 5.1), and their uncertainty.

Predictions and scores are (sound, listener), with NaN where there is no rating.
"""

from collections.abc import Mapping
from functools import lru_cache
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special, stats

from analysis.statistics.inference import holm
from analysis.statistics.scores import ALPHA
from stimuli.audio import Array

__all__ = ["criteria"]

DRAWS = 4000
_ALMOST_1 = 1 - 1e-12


def correlation(first: Array, second: Array) -> float:
    if len(first) < 2 or min(np.ptp(first), np.ptp(second)) < 1e-12:
        return np.nan
    return float(np.corrcoef(first, second)[0, 1])


def rank_correlation(first: Array, second: Array) -> float:
    return correlation(stats.rankdata(first), stats.rankdata(second))


def paired(predictions: Array, scores: Array, against: str) -> tuple[Array, Array, Array]:
    """Returns predictions, scores, and the sound of each pair."""
    rated = ~np.isnan(predictions + scores)
    if against == "individual":
        return predictions[rated], scores[rated], np.nonzero(rated)[0]
    sounds = np.flatnonzero(rated.any(axis=1))
    first, second = (x[sounds].mean(axis=1, where=rated[sounds]) for x in (predictions, scores))
    return first, second, sounds


def criteria(predictions: Array, scores: Array, *, against: str = "individual") -> dict[str, float]:
    """An outlier misses by over twice the standard deviation of its sound's scores."""
    predicted, rated, sounds = paired(predictions, scores, against)
    limits = 2 * pd.DataFrame(scores).std(axis=1).to_numpy()[sounds]
    inside = (abs(predicted - rated) <= limits + 1e-9)[~np.isnan(limits)]
    return {
        "accuracy": correlation(predicted, rated),
        "monotonicity": rank_correlation(predicted.round(12), rated.round(12)),
        "consistency": float(inside.mean()) if len(inside) else np.nan,
    }


def within_trials(predictions: Array, scores: Array, trials: Array, against: str) -> float:
    """Returns the accuracy without each trial's mean; of individual scores, each listener's."""
    x, y, sounds = paired(predictions, scores, against)
    groups = trials[sounds]
    if against == "individual":
        groups = groups * scores.shape[1] + np.nonzero(~np.isnan(predictions + scores))[1]
    sizes = np.bincount(groups)[groups]
    return correlation(*(values - np.bincount(groups, values)[groups] / sizes for values in (x, y)))


@lru_cache(8)
def _resamplings(trials: int, seed: int) -> Array:
    """Returns how often each trial is drawn, as (trial, draw)."""
    draws = np.random.default_rng(seed).multinomial(trials, np.full(trials, 1 / trials), DRAWS)
    return draws.T.astype(float)


def bootstrapped_accuracy(
    predictions: Array,
    scores: Array,
    trials: Array,
    against: str,
    seed: int,
    *,
    overlap: bool = True,
) -> Array:
    """Returns the accuracy in each resampling of the trials. One seed gives all the same ones."""
    x, y, sounds = paired(predictions, scores, against)
    count = trials.max() + 1
    if count < 3:
        return np.full(DRAWS, np.nan)
    sums = [
        np.bincount(trials[sounds], term, count) for term in (1 + 0 * x, x, y, x * x, y * y, x * y)
    ]
    n, sx, sy, sxx, syy, sxy = np.array(sums) @ _resamplings(count, seed)
    spread = (n * sxx - sx**2) * (n * syy - sy**2)
    accuracies = (n * sxy - sx * sy) / np.sqrt(np.where(spread > 1e-12, spread, np.nan))
    centre, values = (
        np.arctanh(np.clip(r, -_ALMOST_1, _ALMOST_1)) for r in (correlation(x, y), accuracies)
    )
    return np.tanh(centre + _widening(count, overlap) * (values - centre))


def _widening(trials: int, overlap: bool) -> float:
    """Folds share most of their training data, which resampling their results does not see.

    Nadeau and Bengio's factor allows for that, and Student's t for having few trials.
    """
    few = trials / (trials - 1)
    return float(
        np.sqrt((1 + few * overlap) * few)
        * special.stdtrit(trials - 1, 0.975)
        / special.ndtri(0.975)
    )


def interval(draws: Array) -> tuple[float, float]:
    if not len(known := np.sort(draws[~np.isnan(draws)])):
        return np.nan, np.nan
    low, high = np.interp([0.025, 0.975], np.linspace(0, 1, len(known)), known)
    return low, high


def compare_predictors(accuracies: Mapping[str, float], draws: Mapping[str, Array]) -> pd.DataFrame:
    """Tests each predictor against each worse one, by a paired bootstrap.

    Holm's correction covers the comparisons of one predictor with all those below it.
    """
    names = sorted((n for n in draws if not np.isnan(draws[n]).all()), key=lambda n: -accuracies[n])
    rows = []
    for better, worse in combinations(names, 2):
        gaps = draws[better] - draws[worse]
        p = min(1, 2 * (1 + np.count_nonzero(~(gaps > 0))) / (1 + DRAWS))
        rows.append((better, worse, accuracies[better] - accuracies[worse], *interval(gaps), p))
    table = pd.DataFrame(rows, columns=["better", "worse", "difference", "ci_low", "ci_high", "p"])
    adjusted = table.groupby("better")["p"].transform(holm)
    return table.assign(p_adjusted=adjusted, significant=adjusted < ALPHA)
