"""Logistic regression of choices, with errors that allow for listeners and trials."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

from analysis.statistics.scores import ALPHA
from protocols.support.errors import refuse
from stimuli.audio import Array

_MAX_STEPS = 500


@dataclass(frozen=True)
class Errors:
    se: Array
    df: Array

    @property
    def half_width(self) -> Array:
        return self.se * stats.t.ppf(1 - ALPHA / 2, self.df)


def _solved(design: Array, scores: Array, reduces_bias: bool) -> Array:
    """By Newton's method, on the distinct rows."""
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


class Logit:
    """`design` is (choice, parameter), of full rank. A tie scores a half.

    `reduces_bias` adds Firth's penalty, which keeps estimates finite where a sound never lost.
    """

    def __init__(self, design: Array, choices: pd.DataFrame, *, reduces_bias: bool = False) -> None:
        scores = choices["score"].to_numpy(float)
        self.estimates = _solved(design, scores, reduces_bias)
        p = expit(design @ self.estimates)
        self._design, self._weights, self._reduces_bias = design, p * (1 - p), reduces_bias
        self._pulls = design * (scores - p)[:, None]
        self._information = (design.T * self._weights) @ design
        self.covariance = np.linalg.inv(self._information)
        """If all choices were independent."""
        listeners, trials = (pd.factorize(choices[name])[0] for name in ("subject", "trial"))
        self._by_listener, self._by_trial = self._jackknife(listeners), self._jackknife(trials)
        cells = pd.DataFrame(self._pulls).groupby([listeners, trials]).sum().to_numpy()
        self._by_cell = self.covariance @ (cells.T @ cells) @ self.covariance

    def _jackknife(self, groups: Array) -> tuple[Array, int]:
        """The covariance from leaving out each group in turn, and its degrees of freedom."""
        moves = []
        for rows in pd.Series(groups).groupby(groups).indices.values():
            own = (self._design[rows].T * self._weights[rows]) @ self._design[rows]
            pull = self._pulls[rows].sum(axis=0) - self._pulls.sum(axis=0) * len(rows) / len(groups)
            rest = self._information - own
            moves.append(np.linalg.pinv(rest, 1e-9, hermitian=True) @ pull)
        count, moved = len(moves), np.array(moves)
        return moved.T @ moved * (count - 1) / count, count - 1

    def errors(self, contrasts: Array, *, general: bool) -> Errors:
        """For new listeners and, if `general`, new trials: the widest of several ways."""
        ways = [Errors(np.sqrt(v), df + 0 * v) for v, df in self._variances(contrasts, general)]
        widest = np.argmax([way.half_width for way in ways], axis=0)
        se, df = (
            np.choose(widest, part) for part in zip(*((w.se, w.df) for w in ways), strict=True)
        )
        is_known = self._by_listener[1] > 0 and (self._by_trial[1] > 0 or not general)
        return Errors(np.where(is_known, se, np.nan), np.where(is_known, df, np.nan))

    def _variances(self, contrasts: Array, general: bool) -> Iterator[tuple[Array, Array | float]]:
        def of(covariance: Array) -> Array:
            return np.maximum(((contrasts @ covariance) * contrasts).sum(axis=1), 0)

        # Few groups may agree by chance, but they cannot be surer than independent choices.
        independent = self.covariance @ (self._pulls.T @ self._pulls) @ self.covariance
        yield (
            of(self.covariance if self._reduces_bias else independent),
            max(1, len(self._pulls) - 1),
        )
        yield (listeners := of(self._by_listener[0])), (first := max(1, self._by_listener[1]))
        if general:
            yield (trials := of(self._by_trial[0])), (second := max(1, self._by_trial[1]))
            both = np.maximum(listeners + trials - of(self._by_cell), 0)
            df = both**2 / np.maximum(listeners**2 / first + trials**2 / second, 1e-300)
            yield both, np.maximum(df, min(first, second))
