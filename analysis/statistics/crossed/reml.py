"""Restricted maximum likelihood for crossed variance components, and Satterthwaite's df.

The search is Gilmour, Thompson and Cullis's (1995), by average information. The degrees of
freedom come from the deviance's own curvature, as in R's lmerTest.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize

from analysis.statistics.crossed.contrasts import Pairs
from analysis.statistics.crossed.equations import Equations, NoFit, Solver
from stimuli.audio import Array

# A ratio at the first counts as zero; at the second, the residual does.
_LEAST, _MOST = 1e-8, 1e7
_SETTLED = 1e-9
_MAX_STEPS = 300
_FEW_RATINGS = 100
"""With fewer, the likelihood can have several peaks."""


@dataclass(frozen=True)
class _Point:
    """The deviance at some ratios, with the residual variance profiled out."""

    ratios: Array
    deviance: float
    gradient: Array
    information: Array
    residual: float
    estimates: Array
    covariance: Array
    left: Array


def _level_sums(codes: Array, values: Array) -> Array:
    """Returns, for each rating, the sum over its level."""
    return np.bincount(codes, values)[codes]


def _evaluate(equations: Equations, scores: Array, ratios: Array) -> _Point:
    solver, df = Solver(equations, ratios), equations.count - equations.effects
    solution = solver.solve(equations.transposed @ scores[:, None])[:, 0]
    left = scores - equations.model @ solution
    # As a sum of squares it keeps its digits where the terms explain nearly everything.
    penalties = np.repeat(1 / ratios[equations.order], equations.sizes[equations.order])
    residual = (left @ left + penalties @ solution[: len(penalties)] ** 2) / df
    gradient, information = np.zeros(0), np.zeros((0, 0))
    if len(ratios):
        pulls = np.column_stack([_level_sums(codes, left) for codes in equations.terms])
        gains = left @ pulls / residual
        gradient = solver.slopes() - gains
        information = pulls.T @ solver.residuals(pulls) / residual - np.outer(gains, gains) / df
    deviance = df * np.log(residual) + solver.log_determinant
    estimates, covariance = solution[-equations.effects :], residual * solver.covariance
    return _Point(ratios, deviance, gradient, information, residual, estimates, covariance, left)


def _first_guess(equations: Equations, scores: Array) -> Array:
    """Guesses from the spread of each term's means, taken out in turn, coarsest first."""
    spreads, left = np.zeros(len(equations.terms)), scores
    for index in equations.order[::-1]:
        codes = equations.terms[index]
        means = _level_sums(codes, left) / np.bincount(codes)[codes]
        spreads[index], left = np.mean(means**2), left - means
    free = max(equations.count - equations.sizes.sum(), equations.count / 4)
    residual = max(left @ left / free, 1e-3 * np.mean(scores**2))
    return np.maximum(spreads / residual - equations.sizes / equations.count, 0.05)


def _step(point: _Point) -> Array:
    """Steps to the lowest place of the deviance's quadratic model, within the ratios' bounds."""
    free = (point.ratios < _MOST) | (point.gradient > 0)
    step, ratios = np.zeros(len(free)), point.ratios[free]
    if not free.any():
        return step
    scale = ratios + 0.01
    values, vectors = np.linalg.eigh(point.information[np.ix_(free, free)] * np.outer(scale, scale))
    # Where the data do not bend the deviance, the gradient alone must lead, and not far.
    roots = np.sqrt(np.maximum(values, 1e-6))
    root, room = roots[:, None] * vectors.T, (ratios - _LEAST) / scale
    wanted = root @ room - vectors.T @ (point.gradient[free] * scale) / roots
    step[free] = scale * (optimize.nnls(root, wanted, maxiter=200)[0] - room)
    return step / max(1, np.max(step[free] / (10 * scale + 1)))


def _search(equations: Equations, scores: Array, start: Array) -> _Point:
    point = _evaluate(equations, scores, start)
    for _ in range(_MAX_STEPS):
        step = _step(point)
        if (promise := -point.gradient @ step) < _SETTLED:
            return point
        for share in 0.5 ** np.arange(30):
            ratios = np.clip(point.ratios + share * step, _LEAST, _MOST)
            trial = _evaluate(equations, scores, ratios)
            if trial.deviance < point.deviance - 0.1 * share * promise:
                point = trial
                break
            if share * promise < 1e-6:
                # The deviance's rounding hides any further gain.
                return min(point, trial, key=lambda each: each.deviance)
    raise NoFit("its variances did not converge")


class Reml:
    """The fit. It raises `NoFit` where the ratings cannot give the variances."""

    def __init__(self, equations: Equations, scores: Array) -> None:
        fixed = equations.model[:, -equations.effects :]
        means = fixed.T @ scores / fixed.sum(axis=0)
        centred = scores - fixed @ means
        if abs(centred).max() <= 1e-12 * abs(scores).max():
            raise NoFit("no condition's scores vary")
        starts = [_first_guess(equations, centred)]
        if equations.count < _FEW_RATINGS:
            starts += [np.full(len(equations.terms), ratio) for ratio in (1.0, 30.0)]
        try:
            point = min((_search(equations, centred, s) for s in starts), key=lambda p: p.deviance)
        except np.linalg.LinAlgError:
            raise NoFit("its equations are singular") from None
        self._equations, self._centred, self._point = equations, centred, point
        self.ratios = point.ratios
        """Each term's variance over the residual one."""
        self.residual, self.estimates = point.residual, means + point.estimates
        self.covariance = point.covariance
        self.variances = np.where(self.ratios > 2 * _LEAST, self.ratios * self.residual, 0)
        terms = zip(self.ratios, equations.terms, strict=True)
        self.effects = [ratio * np.bincount(codes, point.left) for ratio, codes in terms]
        """Each term's predicted effects."""

    @cached_property
    def solver(self) -> Solver:
        return Solver(self._equations, self.ratios)

    def errors(self, pairs: Pairs) -> tuple[Array, Array]:
        """Returns standard errors and degrees of freedom."""
        variance = pairs.variances(self.covariance)
        moves = pairs.variances(self._slopes) / variance
        df = self._equations.count - self._equations.effects
        return np.sqrt(variance), 2 / (2 / df + (moves**2).sum(axis=0))

    @cached_property
    def _slopes(self) -> Array:
        """(direction, effect, effect): how the covariance moves with one error of the ratios.

        They cost as much as the fit, and only Satterthwaite's df need them. A variance at zero is
        taken as known. So is a mix of them that the data say nothing of.
        """
        point, share = self._point, 1e-4
        free = np.flatnonzero((point.ratios > 2 * _LEAST) & (point.ratios < _MOST))
        scale = point.ratios[free] + 0.01
        curvature = np.zeros((len(free), len(free)))
        slopes = np.zeros((len(free), *point.covariance.shape))
        for place, index in enumerate(free):
            ratios = point.ratios.copy()
            ratios[index] += share * scale[place]
            near = _evaluate(self._equations, self._centred, ratios)
            curvature[place] = (near.gradient - point.gradient)[free] * scale / share
            slopes[place] = (near.covariance - point.covariance) / share
        values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
        bent = values > 1e-6
        return np.tensordot((vectors[:, bent] * np.sqrt(2 / values[bent])).T, slopes, 1)
