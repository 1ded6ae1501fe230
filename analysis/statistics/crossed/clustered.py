"""Errors of the model's estimates that do not take all systems to vary alike.

An estimate is a weighted sum of the ratings. Its variance is taken from the ratings' own residuals
under those weights, clustered by listener and by material.
"""

import numpy as np

from analysis.statistics.clustering import Variance, effective_df, largest, two_way
from analysis.statistics.crossed.contrasts import Pairs
from analysis.statistics.crossed.equations import indicators
from analysis.statistics.crossed.reml import Reml
from analysis.statistics.crossed.terms import LISTENER, MATERIAL, TRIAL, Terms, crossed_levels
from stimuli.audio import Array

_AT_ONCE = 32
"""Estimates, each of which takes a column as long as the ratings."""


def clustered_errors(terms: Terms, fit: Reml, scores: Array, pairs: Pairs) -> tuple[Array, Array]:
    """Returns standard errors and degrees of freedom, for new listeners and new material."""
    listeners, materials = terms.levels[LISTENER], terms.levels.get(MATERIAL, terms.levels[TRIAL])
    ways = (listeners, materials, crossed_levels(listeners, materials))
    sums = [indicators(codes).T.tocsr() for codes in ways]
    left = scores - fit.estimates[terms.fixed]
    found = []
    for start in range(0, len(pairs.first), _AT_ONCE):
        own = slice(start, start + _AT_ONCE)
        some = Pairs(pairs.first[own], None if pairs.second is None else pairs.second[own])
        # (rating, estimate)
        weights = np.ascontiguousarray(some.values(fit.solver.weights.T).T)
        squares, parts, variances = weights**2, weights * left[:, None], []
        for clusters in sums:
            df = effective_df(clusters @ squares)
            variances.append(Variance(((clusters @ parts) ** 2).sum(axis=0) * (df + 1) / df, df))
        by_listener, by_material, by_cell = variances
        both = two_way(by_listener, by_material, by_cell.value)
        found.append(largest(by_listener, by_material, both))
    variance, df = np.concatenate(found, axis=1)
    return np.sqrt(variance), df
