"""What a predictor would reach that knew each sound's true mean, but not these ratings' noise."""

import numpy as np
import pandas as pd
from scipy import stats

from stimuli.audio import Array


def ceiling(scores: Array, against: str) -> dict[str, float]:
    """`scores` are (sound, listener), with NaN where there is no rating."""
    scores = scores[(~np.isnan(scores)).any(axis=1)]
    if against != "individual":
        return {"accuracy": _root(_true_shares(scores)[0])}
    ranks = stats.rankdata(scores, axis=None, nan_policy="omit").reshape(scores.shape)
    return {
        "accuracy": _root(_true_shares(scores)[1]),
        "monotonicity": _root(_true_shares(ranks)[1]),
        "consistency": _consistency(scores),
    }


def _root(share: float) -> float:
    return float(np.sqrt(np.maximum(share, 0)))


def _true_shares(scores: Array) -> tuple[float, float]:
    """Of the variance of the sounds' means, and of single ratings, the share that is not noise.

    Listeners' biases are noise too, as far as they do not shift all values alike.
    """
    rated = ~np.isnan(scores)
    counts, total = rated.sum(axis=1), rated.sum()
    if len(scores) < 2 or total == len(scores):
        return np.nan, np.nan
    means, weights = np.nanmean(scores, axis=1), rated / counts[:, None]
    bias, noise = _bias_and_noise(np.where(rated, scores - means[:, None], 0), rated, weights)
    of_means = noise * np.mean(1 / counts) + bias * weights.var(axis=0, ddof=1).sum()
    of_ratings = noise * (1 - 1 / total) + bias * (1 - ((rated.sum(axis=0) / total) ** 2).sum())
    pairs = ((of_means, means.var(ddof=1)), (of_ratings, np.nanvar(scores)))
    first, second = (1 - part / whole if whole > 1e-12 else np.nan for part, whole in pairs)
    return first, second


def _bias_and_noise(residuals: Array, rated: Array, weights: Array) -> tuple[float, float]:
    """Two variances, by Henderson's third method for sound + listener."""
    normal, sums = np.diag(rated.sum(axis=0)) - rated.T @ weights, residuals.sum(axis=0)
    values, vectors = np.linalg.eigh(normal)
    known = values > 1e-9
    explained = ((sums @ vectors[:, known]) ** 2 / values[known]).sum()
    squares, within_df = (residuals**2).sum(), rated.sum() - len(rated)
    if within_df > known.sum():
        noise = max(squares - explained, 0) / (within_df - known.sum())
        if (bias := squares / within_df - noise) > 0:
            return bias, noise
    return 0, squares / within_df


def _consistency(scores: Array) -> float:
    """A rating is within two deviations of the true mean, which lies by Student's t about ours."""
    table = pd.DataFrame(scores[(~np.isnan(scores)).sum(axis=1) > 1])
    if table.empty:
        return np.nan
    counts, deviations = table.count(axis=1).to_numpy()[:, None], table.std(axis=1)
    z = table.sub(table.mean(axis=1), axis=0).div(deviations.where(deviations > 0, 1), axis=0)
    above, below = (
        stats.t.cdf((end - z.to_numpy()) * np.sqrt(counts), counts - 1) for end in (2, -2)
    )
    inside = np.where(deviations.to_numpy()[:, None] > 0, above - below, 1)
    return float(inside[table.notna().to_numpy()].mean())
