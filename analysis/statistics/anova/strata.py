"""Cell means and the variances of an ANOVA's error strata, from listeners who lack some cells.

A listener's cells have the covariance that the ANOVA assumes: one variance in each stratum. Those
are estimated by restricted maximum likelihood. The variance components that they imply may be left
free to be negative, as in the ANOVA and under NOBOUND in SAS, or bounded at zero, as in lme4.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np
from scipy import linalg, optimize

from stimuli.audio import Array

_LOG_RATIOS = (-14, 20)
_NO_RESIDUAL = 1e7
"""A stratum that varies so much more than the last one has run towards the search's bound."""


@dataclass(frozen=True)
class Alike:
    """Listeners of one group who have the same cells."""

    group: int
    cells: Array
    """Places in the full grid of the within factors."""
    scores: Array
    """(cell, listener)"""


@dataclass(frozen=True)
class CellMeans:
    means: Array
    """(group, cell), 0 where nobody rated."""
    covariances: Array
    """(group, cell, cell)"""
    residuals: Array
    """(listener, cell), weighted by the inverse covariance, and 0 where unrated."""


def _projectors(size: int) -> tuple[Array, Array]:
    mean = np.full((size, size), 1 / size)
    return mean, np.eye(size) - mean


def _by_stratum(matrix: Array, levels: Sequence[int]) -> Array:
    """The trace of the (cell, cell) matrix within each stratum."""
    parts = matrix.reshape(1, *matrix.shape)
    for size in levels:
        rest = parts.shape[1] // size
        blocks = parts.reshape(-1, size, rest, size, rest)
        mean = blocks.sum(axis=(1, 3)) / size
        contrast = np.einsum("siaib->sab", blocks) - mean
        parts = np.stack([mean, contrast], axis=1).reshape(-1, rest, rest)
    return parts.ravel()


def _inverted(matrix: Array) -> tuple[Array, float]:
    """Returns the inverse, and the log of the matrix's determinant."""
    root = linalg.cholesky(matrix, lower=True)
    lower = linalg.lapack.dpotri(root, lower=True)[0]
    return lower + np.tril(lower, -1).T, 2 * np.log(root.diagonal()).sum()


def _evaluate(
    ratios: Array, parts: Sequence[Alike], levels: Sequence[int]
) -> tuple[float, Array, CellMeans]:
    """The deviance and its gradient. The strata's variances are `ratios` times a profiled one."""
    size, groups = int(np.prod(levels)), 1 + max(part.group for part in parts)
    strata = product(*map(_projectors, levels))
    full = np.zeros((size, size))
    for ratio, each in zip(ratios, strata, strict=True):
        full += ratio * reduce(np.kron, each)
    unscaled, sums = np.zeros((groups, size, size)), np.zeros((groups, size))
    weights, deviance = [], 0.0
    for part in parts:
        weight, log_determinant = _inverted(full[np.ix_(part.cells, part.cells)])
        unscaled[part.group][np.ix_(part.cells, part.cells)] += part.scores.shape[1] * weight
        sums[part.group, part.cells] += weight @ part.scores.sum(axis=1)
        deviance += part.scores.shape[1] * log_determinant
        weights.append(weight)
    df = sum(part.scores.size for part in parts)
    for information in unscaled:
        rated = np.flatnonzero(information.diagonal())
        own = np.ix_(rated, rated)
        information[own], log_determinant = _inverted(information[own])
        deviance, df = deviance + log_determinant, df - len(rated)
    means = np.einsum("gij,gj->gi", unscaled, sums)
    squares, slope, pulls = 0.0, np.zeros((size, size)), []
    for part, weight in zip(parts, weights, strict=True):
        own = np.ix_(part.cells, part.cells)
        residuals = part.scores - means[part.group, part.cells, None]
        pulls.append(np.zeros((residuals.shape[1], size)))
        pulls[-1][:, part.cells] = residuals.T @ weight
        squares += np.vdot(residuals.T, pulls[-1][:, part.cells])
        slope[own] += residuals.shape[1] * (weight - weight @ unscaled[part.group][own] @ weight)
    if df < 1 or not squares > 1e-12 * df:
        raise np.linalg.LinAlgError("The model leaves no residual.")
    variance, pull = squares / df, np.vstack(pulls)
    gradient = _by_stratum(slope - pull.T @ pull / variance, levels)
    return deviance + df * np.log(variance), gradient, CellMeans(means, variance * unscaled, pull)


def _search(
    evaluate: Callable[[Array], tuple[float, Array]], start: Array, least: float, units: Array
) -> Array:
    """`units` are those in which every variable bends the deviance about equally."""

    def objective(scaled: Array) -> tuple[float, Array]:
        deviance, gradient = evaluate(scaled / units)
        return deviance, gradient / units

    bounds, options = np.outer(units, (least, _LOG_RATIOS[1])), {"gtol": 1e-5, "ftol": 1e-14}
    found = optimize.minimize(
        objective, start * units, jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    inside = (bounds[:, 0] < found.x) & (found.x < bounds[:, 1])
    if np.abs(found.jac[inside]).max(initial=0) > 0.01:
        raise np.linalg.LinAlgError("Its variances did not converge.")
    return found.x / units


def fit_cell_means(parts: Sequence[Alike], levels: Sequence[int], *, is_bounded: bool) -> CellMeans:
    """`levels` are those of the within factors. Raises `LinAlgError` where there is no fit."""
    sizes = np.prod(list(product(*((1, size - 1) for size in levels))), axis=1)
    residuals = _evaluate(np.ones(len(sizes)), parts, levels)[2].residuals
    mean_squares = _by_stratum(residuals.T @ residuals, levels) / sizes
    mean_squares = np.maximum(mean_squares / mean_squares.max(), 1e-6)
    units = np.sqrt(sizes * len(residuals))[:-1]
    # (stratum, component): a stratum's variance sums the components of the terms that hold it.
    sums = reduce(np.kron, [np.array([[1, 1], [0, 1]])] * len(levels))

    def of_strata(logs: Array) -> tuple[float, Array]:
        ratios = np.exp(np.r_[logs, 0])
        deviance, gradient, _ = _evaluate(ratios, parts, levels)
        return deviance, (gradient * ratios)[:-1]

    def of_components(logs: Array) -> tuple[float, Array]:
        deviance, gradient, _ = _evaluate(sums @ np.r_[np.expm1(logs), 1], parts, levels)
        return deviance, (gradient @ sums)[:-1] * np.exp(logs)

    ratios = mean_squares / mean_squares[-1]
    if is_bounded:
        start = np.log1p(np.maximum(np.linalg.solve(sums, ratios)[:-1], 0))
        ratios = sums @ np.r_[np.expm1(_search(of_components, start, 0, units)), 1]
    else:
        ratios = np.exp(np.r_[_search(of_strata, np.log(ratios[:-1]), _LOG_RATIOS[0], units), 0])
    if ratios.max() > _NO_RESIDUAL:
        # With few cells to each listener, the other terms can explain every score.
        raise np.linalg.LinAlgError("The residual variance tends to zero.")
    return _evaluate(ratios, parts, levels)[2]
