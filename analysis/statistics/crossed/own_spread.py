"""A check on the model's one spread for all systems: each pair's error from its own ratings."""

import numpy as np

from analysis.statistics.crossed.contrasts import Pairs
from analysis.statistics.crossed.equations import indicators
from analysis.statistics.crossed.reml import Reml
from analysis.statistics.crossed.terms import LISTENER, PAGE, TRIAL, Terms
from stimuli.audio import Array


def own_errors(terms: Terms, fit: Reml, scores: Array, pairs: Pairs) -> tuple[Array, Array]:
    """Clustered by listener and by trial at once; the df are the fewer clusters, less one."""
    left = scores.copy()
    for term, effects in zip(terms.kept, fit.effects, strict=True):
        if term in (LISTENER, TRIAL):
            left -= effects[terms.levels[term]]
    counts = np.bincount(terms.fixed)
    left -= (np.bincount(terms.fixed, left) / counts)[terms.fixed]
    conditions = indicators(terms.fixed)
    shares = conditions.multiply((left / counts[terms.fixed])[:, None])
    variance, df = np.zeros(len(pairs.first)), np.full(len(pairs.first), np.inf)
    for term, sign in ((LISTENER, 1), (TRIAL, 1), (PAGE, -1)):
        levels = indicators(terms.levels[term]).T
        sums = levels @ shares
        clusters = np.ravel(((levels @ conditions) > 0).sum(axis=0))
        fewest = np.minimum(clusters[pairs.first], clusters[pairs.second])
        spare = np.where(fewest > 1, fewest - 1, np.nan)
        df = np.minimum(df, spare)
        variance += sign * fewest / spare * pairs.variances((sums.T @ sums).toarray())
    return np.sqrt(np.maximum(variance, 0)), df
