"""The fast road: normal equations that are block Toeplitz, in double precision.

Whittle's recursion gives the forward and backward predictors in time quadratic in the taps, and
the Gohberg-Semencul formula turns them into an inverse that FFTs apply. That inverse only
preconditions conjugate gradients on the true matrix.
"""

import numpy as np
from scipy import fft

from stimuli.audio import Array
from stimuli.support.compiled import compiled

# All are relative to the largest eigenvalue, or to the energy that is fitted.
_LEAST_EIGENVALUE = 1e-14
_ROUNDING = 4e-16
_TOLERANCE = 1e-14
_MAX_STEPS = 30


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


class ToeplitzMatrix:
    """From `correlate(signals, taps)`. Vectors are (tap, channel, column)."""

    def __init__(self, lags: Array) -> None:
        self._lags, self._taps = lags, len(lags)
        self._length = 2 * fft.next_fast_len(self._taps, real=True)
        one_sided = self._spectrum(lags)
        self._gram = one_sided + one_sided.conj().transpose(0, 2, 1) - lags[0]
        self.norm = float(np.abs(self._gram).max())

    def _spectrum(self, taps: Array) -> Array:
        return fft.rfft(taps, self._length, axis=0)

    def _taps_of(self, spectrum: Array) -> Array:
        return fft.irfft(spectrum, self._length, axis=0)[: self._taps]

    def times(self, vectors: Array) -> Array:
        return self._taps_of(self._gram @ self._spectrum(vectors))

    def factorise(self, loading: float) -> bool:
        """Prepares `inverse_times`, if `loading` on the diagonal leaves it positive definite."""
        lags = self._lags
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

    def inverse_times(self, vectors: Array) -> Array:
        innovations = self._taps_of(self._analysis @ self._spectrum(vectors))
        return self._taps_of(self._synthesis @ self._spectrum(innovations))


def column_products(first: Array, second: Array) -> Array:
    return np.einsum("tac,tac->c", first, second)


class FastSolver:
    """Solves in `basis`, the (channel, direction) mixes of the channels that are not silent."""

    def __init__(self, lags: Array, basis: Array) -> None:
        self._basis, self._matrix = basis, ToeplitzMatrix(basis.T @ lags @ basis)
        # Factorising with a negative loading proves that no eigenvalue is lost in rounding. It
        # also makes the preconditioner overstate, and so bound, what is still to be gained.
        self.is_usable = self._matrix.factorise(-_LEAST_EIGENVALUE * self._matrix.norm)

    def solve(self, products: Array, energies: Array, rounded: Array) -> tuple[Array, Array, Array]:
        """The weights, the energy of each column's projection, and how wrong that may be.

        `energies` are those of the columns, and `rounded` those of the signals that their
        products were computed from.
        """
        matrix, wanted = self._matrix, self._basis.T @ products
        residual, weights, direction = wanted, np.zeros_like(wanted), np.zeros_like(wanted)
        active, previous = np.ones(len(energies), bool), np.zeros(len(energies))

        def quotient(first: Array, second: Array) -> Array:
            return np.divide(first, second, out=np.zeros_like(first), where=active & (second > 0))

        for _ in range(_MAX_STEPS):
            corrected = matrix.inverse_times(residual)
            size = column_products(residual, corrected)
            active &= size > _TOLERANCE * energies
            if not active.any():
                break
            direction, previous = corrected + quotient(size, previous) * direction, size
            image = matrix.times(direction)
            step = quotient(size, column_products(direction, image))
            weights, residual = weights + step * direction, residual - step * image
        residual = wanted - matrix.times(weights)
        missed = abs(column_products(residual, matrix.inverse_times(residual)))
        strain = matrix.norm * column_products(weights, weights)
        doubt = missed + _ROUNDING * (strain + 2 * np.sqrt(strain * rounded) + 10 * energies)
        return self._basis @ weights, column_products(weights, wanted + residual), doubt
