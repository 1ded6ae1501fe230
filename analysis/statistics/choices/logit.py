"""Logistic regression of choices, with errors that allow for listeners and materials."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from analysis.ratings.materials import materials_of
from analysis.statistics.clustering import Variance, effective_df, largest, two_way
from protocols.support.errors import refuse
from stimuli.audio import Array

_MAX_STEPS = 500


class Errors(NamedTuple):
    se: Array
    df: Array


def _solved(design: Array, scores: Array, reduces_bias: bool) -> Array:
    """Fits by Newton's method, on the distinct rows."""
    rows, places = np.unique(design, axis=0, return_inverse=True)
    counts, wins = np.bincount(places.ravel()), np.bincount(places.ravel(), scores)
    estimates = np.zeros(design.shape[1])
    for _ in range(_MAX_STEPS):
        p = expit(rows @ estimates)
        weights = counts * p * (1 - p)
        inverse = np.linalg.inv((rows.T * weights) @ rows)
        leverage = weights * ((rows @ inverse) * rows).sum(axis=1) * reduces_bias
        step = inverse @ rows.T @ (wins - counts * p + leverage * (0.5 - p))
        # Firth's term steepens the slope, so whole steps could swing for ever.
        estimates += step / max(1 + reduces_bias, abs(step).max())
        if abs(step).max() < 1e-10:
            return estimates
    raise refuse("The model of the choices does not settle.", "Check the table.")


class _Jackknife:
    """Leaves out each group in turn, by one step of Newton's method."""

    def __init__(self, weighted_design: Array, pulls: Array, groups: Array) -> None:
        information, total = weighted_design.T @ weighted_design, pulls.sum(axis=0)
        least, moves, lost = 1e-9 * np.trace(information), [], []
        self._parts = []
        for rows in pd.Series(groups).groupby(groups).indices.values():
            self._parts.append(own := np.asarray(np.linalg.qr(weighted_design[rows], "r")))
            sizes, axes = np.linalg.eigh(information - own.T @ own)
            pull, kept = pulls[rows].sum(axis=0) - total * len(rows) / len(groups), sizes > least
            moves.append(axes[:, kept] @ (pull @ axes[:, kept] / sizes[kept]))
            lost.append(axes[:, ~kept])
        moved, self._lost = np.array(moves), np.hstack(lost)
        self.covariance = moved.T @ moved * (len(moves) - 1) / len(moves)

    def knows(self, contrasts: Array) -> Array:
        """Returns False for the contrasts that hang on one group, whose spread nothing shows."""
        return (abs(contrasts @ self._lost) < 1e-6).all(axis=1)

    def variance(self, contrasts: Array, weights: Array) -> Variance:
        """`weights` are the contrasts times the covariance of independent choices."""
        shares = np.array([((own @ weights) ** 2).sum(axis=0) for own in self._parts])
        return Variance(_variances(contrasts, self.covariance), effective_df(shares))


def _variances(contrasts: Array, covariance: Array) -> Array:
    return np.maximum(((contrasts @ covariance) * contrasts).sum(axis=1), 0)


class Logit:
    """`design` is (choice, parameter), of full rank. A tie scores a half.

    `reduces_bias` adds Firth's penalty, which keeps estimates finite where a sound never lost.
    """

    def __init__(self, design: Array, choices: pd.DataFrame, *, reduces_bias: bool = False) -> None:
        scores = choices["score"].to_numpy(float)
        self.estimates = _solved(design, scores, reduces_bias)
        p = expit(design @ self.estimates)
        self._reduces_bias = reduces_bias
        self._pulls = design * (scores - p)[:, None]
        self.covariance = np.linalg.inv((design.T * p * (1 - p)) @ design)
        """This would hold if all choices were independent."""
        listeners = pd.factorize(choices["subject"])[0]
        materials = pd.factorize(materials_of(choices))[0]
        self._by_listener, self._by_material = (
            _Jackknife(design * np.sqrt(p * (1 - p))[:, None], self._pulls, groups)
            for groups in (listeners, materials)
        )
        cells = pd.DataFrame(self._pulls).groupby([listeners, materials]).sum().to_numpy()
        self._by_cell = self.covariance @ (cells.T @ cells) @ self.covariance

    def errors(self, contrasts: Array, *, general: bool) -> Errors:
        """Returns the largest error for new listeners and, if `general`, for new material."""
        weights, is_known = self.covariance @ contrasts.T, self._by_listener.knows(contrasts)
        ways = [self._by_listener.variance(contrasts, weights)]
        if general:
            ways.append(self._by_material.variance(contrasts, weights))
            ways.append(two_way(ways[0], ways[1], _variances(contrasts, self._by_cell)))
            is_known &= self._by_material.knows(contrasts)
        variance, df = largest(self._independent(contrasts), *ways)
        return Errors(np.where(is_known, np.sqrt(variance), np.nan), np.where(is_known, df, np.nan))

    def _independent(self, contrasts: Array) -> Variance:
        """Few groups may agree by chance, but they cannot be surer than independent choices."""
        robust = self.covariance @ (self._pulls.T @ self._pulls) @ self.covariance
        has_no_spread = self._reduces_bias or abs(self._pulls).max() < 1e-9
        variances = _variances(contrasts, self.covariance if has_no_spread else robust)
        return Variance(variances, np.full(len(contrasts), max(1, len(self._pulls) - 1)))
