"""The power of a pair's test for new listeners and new material, in a complete panel."""

from functools import cache

import numpy as np
from scipy import special, stats

from analysis.statistics.crossed.one_mean import combined_squares
from stimuli.audio import Array

_NODES = (32, 32, 8)
"""For the mean squares of the listeners, of the trials and of the residual."""
_INVERSE_DFS = np.linspace(0, 1, 2001)


def pair_power(
    difference: float, variances: tuple[float, float, float], shape: tuple[int, int], alpha: float
) -> float:
    """The chance that the two-sided test rejects, averaged over the three mean squares' values.

    One noncentral t would be 10 points off in small panels, where the df vary from study to study.

    Args:
        difference: The true difference.
        variances: Those of a difference between listeners and between trials, and the residual.
        shape: The numbers of listeners and of trials.
        alpha: The test's level.
    """
    (listener, trial, residual), (listeners, trials) = variances, shape
    expected = (residual + trials * listener, residual + listeners * trial, residual)
    dfs = (listeners - 1, trials - 1, (listeners - 1) * (trials - 1))
    nodes, weights = zip(*map(_mean_squares, dfs, _NODES), strict=True)
    squares = np.meshgrid(*(e * own for e, own in zip(expected, nodes, strict=True)), indexing="ij")
    total, df = combined_squares(*squares, shape=shape)
    # In standard errors of the mean difference.
    true_total = expected[0] + expected[1] - residual
    limit = np.interp(1 / df, _INVERSE_DFS, _quantiles(alpha)) * np.sqrt(total / true_total)
    shift = difference * np.sqrt(listeners * trials / true_total)
    chances = special.ndtr(shift - limit) + special.ndtr(-shift - limit)
    # The weights add up to 1 only to rounding.
    return min(1.0, float(np.einsum("ijk,i,j,k", chances, *weights)))


@cache
def _mean_squares(df: int, count: int) -> tuple[Array, Array]:
    """Values of χ² over its df, with their weights, by Gauss-Hermite quadrature."""
    normal, weights = special.roots_hermitenorm(count)
    tails = special.ndtr(-abs(normal))
    values = np.where(normal < 0, stats.chi2.ppf(tails, df), stats.chi2.isf(tails, df))
    return values / df, weights / weights.sum()


@cache
def _quantiles(alpha: float) -> Array:
    return stats.t.isf(alpha / 2, 1 / np.maximum(_INVERSE_DFS, 1e-12))
