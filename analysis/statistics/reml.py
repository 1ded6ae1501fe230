"""Variance components by restricted maximum likelihood, for independent listeners.

statsmodels' MixedLM gives the same fit, but works through listeners one by one and stalls when
a variance is zero. Here, listeners who have the same cells share one factorisation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from stimuli.audio import Array


@dataclass(frozen=True)
class Alike:
    """Listeners with the same cells and the same fixed effects."""

    model: Array
    """(cell, fixed effect)"""
    scores: Array
    """(cell, listener)"""
    shared: Array
    """(variance, cell, cell): whether two cells share a draw of that random effect."""


def _evaluate(ratios: Array, groups: Sequence[Alike]) -> tuple[float, Array, Array, Array]:
    """The deviance, its gradient, the fixed effects and their covariance.

    `ratios` are the variances over the residual one, which is profiled out.
    """
    spreads = [np.eye(len(g.model)) + np.tensordot(ratios, g.shared, 1) for g in groups]
    weights = [np.linalg.inv(spread) for spread in spreads]
    weighted = [weight @ g.model for g, weight in zip(groups, weights, strict=True)]
    sizes = [g.scores.shape[1] for g in groups]
    parts = list(zip(groups, sizes, weights, weighted, strict=True))
    unscaled = np.linalg.inv(np.sum([n * g.model.T @ wx for g, n, _, wx in parts], axis=0))
    effects = unscaled @ np.sum([wx.T @ g.scores.sum(axis=1) for g, _, _, wx in parts], axis=0)
    residuals = [g.scores - (g.model @ effects)[:, None] for g in groups]
    pulls = [weight @ residual for weight, residual in zip(weights, residuals, strict=True)]
    df = sum(g.scores.size for g in groups) - len(effects)
    variance = sum(np.vdot(r, pull) for r, pull in zip(residuals, pulls, strict=True)) / df
    if not variance > 1e-12:
        raise np.linalg.LinAlgError("The model leaves no residual.")
    deviance = df * np.log(variance) - np.linalg.slogdet(unscaled)[1]
    deviance += np.dot(sizes, [np.linalg.slogdet(spread)[1] for spread in spreads])
    gradient = np.zeros(len(ratios))
    for (group, size, weight, wx), pull in zip(parts, pulls, strict=True):
        slope = size * (weight - wx @ unscaled @ wx.T) - pull @ pull.T / variance
        gradient += np.tensordot(group.shared, slope, 2)
    return deviance, gradient, effects, variance * unscaled


def fit_reml(groups: Sequence[Alike]) -> tuple[Array, Array]:
    """The fixed effects and their covariance. Raises `LinAlgError` where there is no fit."""

    def objective(stretched: Array) -> tuple[float, Array]:
        # The ratios span decades but may be zero, so the search runs on log(1 + 10 ratio).
        deviance, gradient, _, _ = _evaluate(np.expm1(stretched) / 10, groups)
        return deviance, gradient * np.exp(stretched) / 10

    count = len(groups[0].shared)
    found = optimize.minimize(
        objective, np.ones(count), jac=True, method="L-BFGS-B", bounds=[(0, 16)] * count, tol=1e-11
    )
    if not found.success and np.abs(found.jac[found.x > 0]).max(initial=0) > 0.01:
        raise np.linalg.LinAlgError(found.message)
    return _evaluate(np.expm1(found.x) / 10, groups)[2:]
