"""The three mappings from features to a score, fitted by Levenberg-Marquardt.

Features are standardised and scores run from 0 to 1. Parameters are flat: for each unit its input
weights, its bias and its output weight; then the output's bias.
"""

import numpy as np

from stimuli.audio import Array
from stimuli.support.compiled import compiled

LINEAR, SIGMOIDS, TWO_LAYER = range(3)
KINDS = {"linear": LINEAR, "sigmoids": SIGMOIDS, "two-layer": TWO_LAYER}
_MAX_STEPS = 20_000
# Damped so much, a step is lost in rounding: no way leads further down.
_MOST_DAMPING = 1e14
_TOLERANCE = 1e-4


@compiled()
def _logistic(x: float) -> float:
    return 1 / (1 + np.exp(-max(x, -700.0)))


@compiled(fastmath=True)
def evaluate(kind: int, parameters: Array, features: Array, slopes: Array) -> Array:
    """The scores. `slopes` receives their analytic derivatives, as (parameter, sound)."""
    count, width = features.shape
    scores = np.empty(count)
    for row in range(count):
        total = 0.0
        for at in range(0, len(parameters) - 1, width + 2):
            drive, gain = parameters[at + width], parameters[at + width + 1]
            for column in range(width):
                drive += parameters[at + column] * features[row, column]
            if kind == LINEAR:
                total, slope, slopes[at + width + 1, row] = drive, 1.0, 0.0
            else:
                unit = _logistic(drive)
                total, slope = total + gain * unit, gain * unit * (1 - unit)
                slopes[at + width + 1, row] = unit
            slopes[at + width, row] = slope
            for column in range(width):
                slopes[at + column, row] = slope * features[row, column]
        slopes[-1, row] = 0
        if kind == TWO_LAYER:
            total, slopes[-1, row] = _logistic(total + parameters[-1]), 1
            for at in range(len(parameters)):
                slopes[at, row] *= total * (1 - total)
        scores[row] = total
    return scores


@compiled(fastmath=True)
def _step(curvature: Array, descent: Array, damping: float) -> Array:
    """Solves the damped normal equations by Cholesky's method."""
    size, factor, step = len(descent), curvature.copy(), descent.copy()
    for row in range(size):
        factor[row, row] += damping
        for column in range(row + 1):
            rest = factor[row, column]
            for k in range(column):
                rest -= factor[row, k] * factor[column, k]
            if column < row:
                factor[row, column] = rest / factor[column, column]
                step[row] -= factor[row, column] * step[column]
            else:
                factor[row, row] = np.sqrt(max(rest, 1e-14))
        step[row] /= factor[row, row]
    for row in range(size - 1, -1, -1):
        step[row] /= factor[row, row]
        for column in range(row):
            step[column] -= factor[row, column] * step[row]
    return step


@compiled(fastmath=True)
def fit(kind: int, terms: Array, features: Array, scores: Array, weights: Array) -> Array:
    """Minimises the weighted squared error plus the penalty.

    The rows of `terms` give each parameter's start, the value that the penalty pulls it to, the
    penalty's strength and a lower bound. Raises `ArithmeticError` if it does not settle.
    """
    size, count = terms.shape[1], len(scores)
    best, trial, slopes = terms[0].copy(), terms[0].copy(), np.empty((size, count))
    curvature, descent = np.zeros((size, size)), np.zeros(size)
    weighted, least, damping = np.empty((size, count)), 1e300, 0.1
    for _ in range(_MAX_STEPS):
        errors, cost = evaluate(kind, trial, features, slopes), 0.0
        for row in range(count):
            errors[row] = scores[row] - errors[row]
            cost += weights[row] * errors[row] ** 2
        for a in range(size):
            cost += terms[2, a] * (trial[a] - terms[1, a]) ** 2
        if abs(least - cost) <= _TOLERANCE * cost and damping < 1:
            return trial if cost < least else best
        if cost < least:
            best, least, damping = trial.copy(), cost, max(damping / 5, 1e-9)
            for a in range(size):
                for row in range(count):
                    weighted[a, row] = weights[row] * slopes[a, row]
            np.dot(weighted, slopes.T, curvature)
            np.dot(weighted, errors, descent)
            for a in range(size):
                pull = descent[a] + terms[2, a] * (terms[1, a] - best[a])
                descent[a] = pull
                # A parameter that presses against its bound is held there.
                curvature[a, a] += 1e12 if best[a] <= terms[3, a] and pull < 0 else terms[2, a]
        else:
            damping *= 8
            if damping > _MOST_DAMPING:
                return best
        step = _step(curvature, descent, damping)
        for a in range(size):
            trial[a] = max(best[a] + step[a], terms[3, a])
    raise ArithmeticError("The fit does not settle.")


@compiled()
def validation_error(
    kind: int, terms: Array, features: Array, scores: Array, weights: Array, folds: Array
) -> float:
    """The weighted squared error of each fold's rows, when fitted on the other rows."""
    total = 0.0
    for fold in range(folds.max() + 1):
        train, test = np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)
        parameters = fit(kind, terms, features[train], scores[train], weights[train])
        predicted = evaluate(
            kind, parameters, features[test], np.empty((len(parameters), len(test)))
        )
        for n, row in enumerate(test):
            total += weights[row] * (scores[row] - min(1.0, max(0.0, predicted[n]))) ** 2
    return total


def output(kind: int, parameters: Array, features: Array) -> Array:
    slopes = np.empty((len(parameters), len(features)))
    return evaluate(kind, parameters, np.ascontiguousarray(features), slopes)


def predict(kind: int, parameters: Array, features: Array, line: tuple[float, float]) -> Array:
    """Returns the output, after the offset and gain of `line`, and held to the scale."""
    return np.clip(line[0] + line[1] * output(kind, parameters, features), 0, 1)


def starting_terms(
    kind: int, width: int, units: int, ridge: float, *, monotonic: bool, seed: int
) -> Array:
    """The `terms` of `fit`. The penalty favours a gentle slope that can span the scale."""
    span = 4 if kind == TWO_LAYER else 1
    terms = np.zeros((4, units, width + 2))
    if units > 1:
        draws = np.random.default_rng(seed).standard_normal((units, width)) / np.sqrt(width or 1)
        terms[0, :, :width] = abs(draws) if monotonic else draws
        terms[0, :, width] = np.linspace(-1.5, 1.5, units)
    terms[:2, :, -1] = span / units
    # A sigmoid's slope is a quarter of its weight at most.
    terms[2] = ridge * (16 if kind == LINEAR else 1)
    terms[2, :, width] = 1e-9
    terms[3] = 0 if monotonic else -1e9
    terms[3, :, width] = -1e9
    return np.c_[terms.reshape(4, -1), [-span / 2, 0, 1e-9, -1e9]]
