"""Least squares on the delayed copies of several signals, whose Gram matrix is block Toeplitz.

Whittle's recursion gives the forward and backward predictors in time quadratic in the taps, and
the Gohberg-Semencul formula turns them into an inverse that FFTs apply. Audio makes the matrix
ill-conditioned, so that inverse only preconditions conjugate gradients on the true matrix.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from stimuli.audio import Array
from stimuli.compiled import compiled

_NULL_CHANNEL = 1e-13
_FIRST_LOADING = 1e-14
_TOLERANCE = 1e-13


@compiled()
def _divided(numerator: Array, matrix: Array) -> tuple[Array, bool]:
    """numerator @ inv(matrix) by elimination, and whether the matrix is positive definite."""
    matrix, result, size = matrix.copy(), numerator.copy(), len(matrix)
    for pivot in range(size):
        if not matrix[pivot, pivot] > 0:
            return result, False
        for column in range(size):
            if column != pivot:
                factor = matrix[pivot, column] / matrix[pivot, pivot]
                for row in range(size):
                    matrix[row, column] -= factor * matrix[row, pivot]
                    result[row, column] -= factor * result[row, pivot]
    for row in range(size):
        for column in range(size):
            result[row, column] /= matrix[column, column]
    return result, True


@compiled(fastmath={"reassoc", "contract"})
def _predictors(reversed_lags: Array, errors: Array, forward: Array, backward: Array) -> bool:
    """Whittle's recursion in place. Rows are (tap, channel); `backward` grows leftwards."""
    size, width = forward.shape
    mismatch, previous = np.empty((size, size)), np.empty((size, width))
    for order in range(1, width // size):
        span, start = (order + 1) * size, width - (order + 1) * size
        for a in range(size):
            own = forward[a, :span]
            for b in range(size):
                lags, total = reversed_lags[b, start:], 0.0
                for n in range(span):
                    total += own[n] * lags[n]
                mismatch[a, b] = total
        ahead, first_fine = _divided(mismatch, errors[1])
        behind, second_fine = _divided(mismatch.T.copy(), errors[0])
        if not (first_fine and second_fine):
            return False
        for a in range(size):
            own, copy = forward[a], previous[a]
            for n in range(span):
                copy[n] = own[n]
            for b in range(size):
                factor, theirs = ahead[a, b], backward[b, start:]
                for n in range(span):
                    own[n] -= factor * theirs[n]
        for a in range(size):
            own = backward[a, start:]
            for b in range(size):
                factor, theirs = behind[a, b], previous[b]
                for n in range(span):
                    own[n] -= factor * theirs[n]
                for c in range(size):
                    errors[0, a, b] -= ahead[a, c] * mismatch[b, c]
                    errors[1, a, b] -= behind[a, c] * mismatch[c, b]
    return _divided(mismatch, errors[0])[1] and _divided(mismatch, errors[1])[1]


class ToeplitzSystem:
    """From `correlate(signals, signals, taps)`. Vectors are (tap, channel, column)."""

    def __init__(self, lags: Array) -> None:
        self._taps = len(lags)
        self._length = 2 * fft.next_fast_len(self._taps, real=True)
        # Silent, panned and duplicated channels add nothing, and are rotated out.
        scale = np.sqrt(np.diag(lags[0]))
        scale = np.divide(1, scale, out=np.zeros_like(scale), where=scale > 0)
        powers, directions = np.linalg.eigh(lags[0] * scale * scale[:, None])
        self._basis = scale[:, None] * directions[:, powers > _NULL_CHANNEL]
        if not self._basis.size:
            return
        lags = self._basis.T @ lags @ self._basis
        one_sided = self._spectrum(lags)
        self._gram = one_sided + one_sided.conj().transpose(0, 2, 1) - lags[0]
        loading = _FIRST_LOADING * np.abs(self._gram).max()
        self._ridge = loading / 100
        while not self._factorise(lags, loading):
            loading *= 30

    def _spectrum(self, taps: Array) -> Array:
        return fft.rfft(taps, self._length, axis=0)

    def _taps_of(self, spectrum: Array) -> Array:
        return fft.irfft(spectrum, self._length, axis=0)[: self._taps]

    def _factorise(self, lags: Array, loading: float) -> bool:
        size = lags.shape[1]
        errors = np.array([lags[0] + loading * np.eye(size)] * 2)
        forward, backward = np.zeros((2, size, self._taps * size))
        forward[:, :size] = backward[:, -size:] = np.eye(size)
        reversed_lags = np.ascontiguousarray(lags[::-1].transpose(1, 0, 2)).reshape(size, -1)
        if not _predictors(reversed_lags, errors, forward, backward):
            return False
        shifted = np.pad(backward[:, :-size], ((0, 0), (size, 0)))
        try:
            roots = np.linalg.cholesky((errors + errors.transpose(0, 2, 1)) / 2)
        except np.linalg.LinAlgError:
            return False
        rows = np.linalg.solve(roots, np.array([forward, shifted])).reshape(2 * size, -1, size)
        generators = self._spectrum(rows.transpose(1, 0, 2))
        self._analysis = generators.conj()
        self._synthesis = generators.transpose(0, 2, 1) * np.repeat([1, -1], size)
        return True

    def _precondition(self, vectors: Array) -> Array:
        innovations = self._taps_of(self._analysis @ self._spectrum(vectors))
        return self._taps_of(self._synthesis @ self._spectrum(innovations))

    def solve(
        self,
        products: Array,
        *,
        minus: Callable[[Array], Array] | None = None,
        max_steps: int = 60,
    ) -> tuple[Array, Array]:
        """The weights, and the energy of each column's projection.

        `minus` multiplies by a part of the Gram matrix that is to be left out.
        """
        captured = np.zeros(products.shape[2])
        if not self._basis.size:
            return np.zeros_like(products), captured

        def dot(first: Array, second: Array) -> Array:
            return np.einsum("tac,tac->c", first, second)

        def quotient(first: Array, second: Array) -> Array:
            return np.divide(first, second, out=np.zeros_like(first), where=active & (second > 0))

        residual = self._basis.T @ products
        weights, direction = np.zeros_like(residual), np.zeros_like(residual)
        active, previous = np.ones(len(captured), bool), np.zeros_like(captured)
        for _ in range(max_steps):
            corrected = self._precondition(residual)
            size = dot(residual, corrected)
            direction, previous = corrected + quotient(size, previous) * direction, size
            image = self._taps_of(self._gram @ self._spectrum(direction)) + self._ridge * direction
            if minus:
                image -= self._basis.T @ minus(self._basis @ direction)
            slope = dot(residual, direction)
            step = quotient(slope, dot(direction, image))
            weights += step * direction
            residual = residual - step * image
            captured += step * slope
            active &= step * slope > _TOLERANCE * captured
            if not active.any():
                break
        return self._basis @ weights, captured
