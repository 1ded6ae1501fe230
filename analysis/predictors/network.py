"""The three mappings from features to a score, fitted by Levenberg-Marquardt.

Features are standardised and scores run from 0 to 1. Parameters are flat: for each unit its input
weights, its bias and its output weight; then the output's bias.
"""

import math

import numpy as np

from stimuli.audio import Array
from stimuli.support.compiled import compiled

LINEAR, SIGMOIDS, TWO_LAYER = range(3)
KINDS = {"linear": LINEAR, "sigmoids": SIGMOIDS, "two-layer": TWO_LAYER}
_MAX_STEPS = 20_000
# Damped so much, a step is lost in rounding: no way leads further down.
_MOST_DAMPING = 1e14
_TOLERANCE = 1e-4
# Sounds are padded to a multiple of this, so that loops over them fill the processor's vectors.
_LANES = 16
# Up to so many parameters, calling BLAS costs more than it saves.
_FEW = 12
_SERIES = tuple(1 / math.factorial(power) for power in range(14, -1, -1))
_vectorised = compiled(fastmath=True, error_model="numpy")


@_vectorised
def _logistic(x: float) -> float:
    """Returns 1 / (1 + exp(-x)) within 1e-14. The library's `exp` takes one value at a time."""
    small, power = min(max(-x, -40.0), 40.0) / 64, 0.0
    for coefficient in _SERIES:
        power = power * small + coefficient
    return 1 / (1 + power**64)


@_vectorised
def _forward(kind: int, parameters: Array, columns: Array, slopes: Array, scores: Array) -> None:
    """Fills `scores` and `slopes` from the features, which are given as (feature, sound)."""
    (width, count), last = columns.shape, len(parameters) - 1
    for row in range(count):
        scores[row] = 0
    for first in range(0, last, width + 2):
        bias, gain = first + width, parameters[first + width + 1]
        # The bias's row holds the unit's drive until its slope is known.
        for row in range(count):
            slopes[bias, row] = parameters[bias]
        for column in range(width):
            weight = parameters[first + column]
            for row in range(count):
                slopes[bias, row] += weight * columns[column, row]
        if kind == LINEAR:
            for row in range(count):
                scores[row], slopes[bias, row], slopes[bias + 1, row] = slopes[bias, row], 1, 0
        else:
            for row in range(count):
                unit = _logistic(slopes[bias, row])
                scores[row] += gain * unit
                slopes[bias, row], slopes[bias + 1, row] = gain * unit * (1 - unit), unit
        for column in range(width):
            for row in range(count):
                slopes[first + column, row] = slopes[bias, row] * columns[column, row]
    for row in range(count):
        slopes[last, row] = kind == TWO_LAYER
    if kind == TWO_LAYER:
        for row in range(count):
            scores[row] = _logistic(scores[row] + parameters[last])
        for at in range(last + 1):
            for row in range(count):
                slopes[at, row] *= scores[row] * (1 - scores[row])


def evaluate(kind: int, parameters: Array, features: Array, slopes: Array) -> Array:
    """Returns the scores. `slopes` receives their analytic derivatives, as (parameter, sound)."""
    scores = np.empty(len(features))
    _forward(kind, parameters, np.ascontiguousarray(features.T), slopes, scores)
    return scores


@_vectorised
def _solve(matrix: Array, vector: Array) -> None:
    """Solves by Cholesky's method. The factor overwrites `matrix`, and the solution `vector`."""
    size = len(vector)
    for column in range(size):
        scale = 1.0
        for row in range(column, size):
            rest = matrix[row, column]
            for k in range(column):
                rest -= matrix[row, k] * matrix[column, k]
            if row == column:
                matrix[row, row] = scale = 1 / np.sqrt(max(rest, 1e-14))
                vector[row] *= scale
            else:
                matrix[row, column] = rest * scale
                vector[row] -= rest * scale * vector[column]
    for row in range(size - 1, -1, -1):
        vector[row] *= matrix[row, row]
        for column in range(row):
            vector[column] -= matrix[row, column] * vector[row]


@_vectorised
def _step_by_sounds(slopes: Array, errors: Array, stiffness: Array, pull: Array) -> Array:
    """Solves the normal equations by Woodbury's identity, with one equation for each sound."""
    yielding = np.empty(slopes.shape)
    for a in range(len(slopes)):
        give = 1 / stiffness[a]
        for row in range(len(errors)):
            yielding[a, row] = give * slopes[a, row]
    matrix, rest = slopes.T @ yielding, errors - pull @ yielding
    for row in range(len(errors)):
        matrix[row, row] += 1
    _solve(matrix, rest)
    return pull / stiffness + yielding @ rest


@_vectorised
def _padded(features: Array, scores: Array, weights: Array, rows: Array) -> tuple[Array, ...]:
    """Returns those rows' features as (feature, sound), their scores and their weights' roots."""
    width, count = features.shape[1], -(-len(rows) // _LANES) * _LANES
    columns, wanted, roots = np.zeros((width, count)), np.zeros(count), np.zeros(count)
    for n, row in enumerate(rows):
        wanted[n], roots[n] = scores[row], np.sqrt(weights[row])
        for column in range(width):
            columns[column, n] = features[row, column]
    return columns, wanted, roots


@_vectorised
def _descend(kind: int, terms: Array, columns: Array, scores: Array, roots: Array) -> Array:
    size, count = terms.shape[1], len(scores)
    best, trial, least, damping = terms[0].copy(), terms[0].copy(), 1e300, 0.1
    slopes, predicted = np.empty((size, count)), np.empty(count)
    # The weighted slopes and then the errors: their products are the curvature and the descent.
    weighted, products = np.empty((size + 1, count)), np.empty((size + 1, size + 1))
    matrix, step, pull, stiffness = products.copy(), best.copy(), best.copy(), best.copy()
    for _ in range(_MAX_STEPS):
        _forward(kind, trial, columns, slopes, predicted)
        cost = 0.0
        for row in range(count):
            cost += (roots[row] * (scores[row] - predicted[row])) ** 2
        for a in range(size):
            cost += terms[2, a] * (trial[a] - terms[1, a]) ** 2
        if abs(least - cost) <= _TOLERANCE * cost and damping < 1:
            return trial if cost < least else best
        if cost < least:
            least, damping = cost, max(damping / 5, 1e-9)
            for a in range(size):
                best[a] = trial[a]
                for row in range(count):
                    weighted[a, row] = roots[row] * slopes[a, row]
            for row in range(count):
                weighted[size, row] = roots[row] * (scores[row] - predicted[row])
            if _FEW < size <= count:
                np.dot(weighted, weighted.T, products)
            else:
                for a in range(0 if size <= count else size, size + 1):
                    for b in range(a + 1):
                        total = 0.0
                        for row in range(count):
                            total += weighted[a, row] * weighted[b, row]
                        products[a, b] = total
        else:
            damping *= 8
            if damping > _MOST_DAMPING:
                return best
        for a in range(size):
            pull[a] = terms[2, a] * (terms[1, a] - best[a])
            step[a] = products[size, a] + pull[a]
            # A parameter that presses against its bound is held there.
            is_held = best[a] <= terms[3, a] and step[a] < 0
            stiffness[a] = damping + (1e12 if is_held else terms[2, a])
        if size <= count:
            for a in range(size):
                for b in range(a + 1):
                    matrix[a, b] = products[a, b]
                matrix[a, a] += stiffness[a]
            _solve(matrix, step)
        else:
            step = _step_by_sounds(weighted[:size], weighted[size], stiffness, pull)
        for a in range(size):
            trial[a] = max(best[a] + step[a], terms[3, a])
    raise ArithmeticError("The fit does not settle.")


def fit(kind: int, terms: Array, features: Array, scores: Array, weights: Array) -> Array:
    """Minimises the weighted squared error plus the penalty.

    The rows of `terms` give each parameter's start, the value that the penalty pulls it to, the
    penalty's strength and a lower bound. Raises `ArithmeticError` if it does not settle.
    """
    return _descend(kind, terms, *_padded(features, scores, weights, np.arange(len(scores))))


@compiled()
def validation_error(
    kind: int,
    terms: Array,
    features: Array,
    scores: Array,
    weights: Array,
    folds: Array,
    limit: float,
) -> float:
    """Returns the weighted squared error of each fold's rows, when fitted on the other rows.

    Once the sum is over `limit`, it is returned without the remaining folds.
    """
    total = 0.0
    for fold in range(folds.max() + 1):
        columns, wanted, roots = _padded(features, scores, weights, np.flatnonzero(folds != fold))
        parameters = _descend(kind, terms, columns, wanted, roots)
        columns, wanted, roots = _padded(features, scores, weights, np.flatnonzero(folds == fold))
        predicted = np.empty(len(wanted))
        _forward(kind, parameters, columns, np.empty((len(parameters), len(wanted))), predicted)
        for row in range(len(wanted)):
            total += (roots[row] * (wanted[row] - min(1.0, max(0.0, predicted[row])))) ** 2
        if total > limit:
            break
    return total


def output(kind: int, parameters: Array, features: Array) -> Array:
    slopes = np.empty((len(parameters), len(features)))
    return evaluate(kind, parameters, features, slopes)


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
