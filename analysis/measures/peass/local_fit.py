"""Joint least squares in each frame of one band (Emiya et al. 2011, equations 2 to 9)."""

import numpy as np

from stimuli.audio import Array
from stimuli.compiled import compiled
from stimuli.filtering import stretch

_TOOLBOX_RIDGE = 1e-15
# Lets panned and duplicated sources pass, as the toolbox's pseudo-inverse does.
_RELATIVE_RIDGE = 1e-12
_FRAMES_AT_ONCE = 256


@compiled(fastmath=True, error_model="numpy")
def _factorise(gram: Array, real: Array, imag: Array) -> None:
    """Cholesky's upper factor U, with Uᴴ U = gram and the diagonal stored inverted."""
    size = len(gram)
    for row in range(size):
        for column in range(row, size):
            real[row, column], imag[row, column] = gram[row, column].real, gram[row, column].imag
        real[row, row] += _TOOLBOX_RIDGE + _RELATIVE_RIDGE * real[row, row]
    for row in range(size):
        own_real, own_imag = real[row, row:], imag[row, row:]
        for above in range(row):
            their_real, their_imag = real[above, row:], imag[above, row:]
            a, b = their_real[0], their_imag[0]
            for n in range(size - row):
                own_real[n] -= a * their_real[n] + b * their_imag[n]
                own_imag[n] -= a * their_imag[n] - b * their_real[n]
        # A regressor that rounding has left nothing of is dropped.
        floor = 1e-14 * abs(gram[row, row].real)
        scale = 1 / np.sqrt(own_real[0]) if own_real[0] > floor else 0.0
        for n in range(size - row):
            own_real[n] *= scale
            own_imag[n] *= scale
        own_real[0] = scale


@compiled(fastmath=True, error_model="numpy")
def _solve(real: Array, imag: Array, products: Array) -> None:
    """Replaces each row of `products` by its weights."""
    size = len(real)
    x, y = np.empty(size), np.empty(size)
    for vector in products:
        for row in range(size):
            x[row], y[row] = vector[row].real, vector[row].imag
        for row in range(size):
            a, b = x[row] * real[row, row], y[row] * real[row, row]
            x[row], y[row] = a, b
            u, v, p, q = real[row, row + 1 :], imag[row, row + 1 :], x[row + 1 :], y[row + 1 :]
            for n in range(len(u)):
                p[n] -= u[n] * a + v[n] * b
                q[n] -= u[n] * b - v[n] * a
        for row in range(size - 1, -1, -1):
            a, b = x[row], y[row]
            u, v, p, q = real[row, row + 1 :], imag[row, row + 1 :], x[row + 1 :], y[row + 1 :]
            for n in range(len(u)):
                a -= u[n] * p[n] - v[n] * q[n]
                b -= u[n] * q[n] + v[n] * p[n]
            x[row], y[row] = a * real[row, row], b * real[row, row]
            vector[row] = complex(x[row], y[row])


@compiled(fastmath=True, error_model="numpy")
def _fill_gram(sources: Array, sums: Array, waves: Array, taps: int, gram: Array) -> None:
    """The upper triangle of the Gram matrix under a Hann window, from its first rows.

    The window is a constant minus a cosine, so one step down a diagonal changes each of three
    sums by one product leaving and one entering.
    """
    channels, length = len(sources), waves.shape[1]
    for a in range(channels):
        for b in range(channels):
            for lag in range(1 if b < a else 0, taps):
                column = b * taps + lag
                plain, cosine, sine = (
                    sums[3 * a, column],
                    sums[3 * a + 1, column],
                    sums[3 * a + 2, column],
                )
                for i in range(taps - lag):
                    value = 0.5 * (plain - cosine * waves[1, i - 1] - sine * waves[2, i - 1])
                    if b < a:
                        gram[column + i, a * taps + i] = value.conjugate()
                    else:
                        gram[a * taps + i, column + i] = value
                    if i + lag + 1 < taps:
                        change = sources[a, i + length].conjugate() * sources[b, i + length + lag]
                        change -= sources[a, i].conjugate() * sources[b, i + lag]
                        plain += change
                        cosine += change * waves[1, i]
                        sine += change * waves[2, i]


@compiled(fastmath=True, error_model="numpy")
def _fit_frames(
    sources: Array, errors: Array, waves: Array, hop: int, taps: int, own: int, shares: Array
) -> None:
    length, size, first_error = waves.shape[1], len(sources) * taps, 3 * len(sources)
    hann = (1 - waves[1]) / 2
    regressors = np.empty((size, length), np.complex128)
    probes = np.empty((first_error + len(errors), length), np.complex128)
    gram, real, imag = (
        np.zeros((size, size), np.complex128),
        np.empty((size, size)),
        np.empty((size, size)),
    )
    for start in range(0, errors.shape[1] - length + 1, hop):
        for row in range(size):
            delayed, copy = sources[row // taps, start + row % taps :], regressors[row]
            for t in range(length):
                copy[t] = delayed[t]
        for row in range(len(probes)):
            if row < first_error:
                part, shape = sources[row // 3, start:], waves[row % 3]
            else:
                part, shape = errors[row - first_error, start:], hann
            for t in range(length):
                probes[row, t] = complex(part[t].real * shape[t], -part[t].imag * shape[t])
        sums = probes @ regressors.T
        _fill_gram(sources[:, start:], sums, waves, taps, gram)
        _factorise(gram, real, imag)
        weights = sums[first_error:].conjugate()
        _solve(real, imag, weights)
        for side in range(2 if own < size else 1):
            first, last = (0, own) if side == 0 else (own, size)
            fitted = np.ascontiguousarray(weights[:, first:last]) @ regressors[first:last]
            for column in range(len(errors)):
                total, part = shares[side, column, start:], fitted[column]
                for t in range(length):
                    total[t] += complex(part[t].real * hann[t], part[t].imag * hann[t])


def fit_locally(
    sources: Array, errors: Array, *, target_channels: int, length: int, hop: int, taps: int
) -> Array:
    """The target's and the other sources' shares of each error, as (2, error, time).

    Signals are (channel, time), and the target's channels come first.
    """
    count = errors.shape[1]
    # The last frame is the last whose centre is inside the signal.
    starts = range(0, max(1, count - (length + 1) // 2 + 1), hop)
    extra = max(0, starts[-1] + length - count)
    # Analysis and synthesis windows multiply to a periodic Hann window, reversed in time.
    angles = 2 * np.pi * np.arange(1, length + 1) / length
    waves = np.array([np.ones(length), np.cos(angles), np.sin(angles)])
    shares = np.zeros((2, len(errors), count + extra), complex)
    for first in starts[::_FRAMES_AT_ONCE]:
        frames = min(_FRAMES_AT_ONCE, (starts[-1] - first) // hop + 1)
        span = (frames - 1) * hop + length
        own_sources = stretch(sources, first - taps // 2, span + taps - 1)
        own_shares = np.zeros((2, len(errors), span), complex)
        own = target_channels * taps
        _fit_frames(own_sources, stretch(errors, first, span), waves, hop, taps, own, own_shares)
        shares[..., first : first + span] += own_shares
    overlap = np.zeros(count + extra)
    for offset, weight in enumerate((1 - waves[1]) / 2):
        overlap[offset : offset + starts[-1] + 1 : hop] += weight
    shares *= np.divide(1, overlap, out=np.zeros_like(overlap), where=overlap > 0)
    return shares[..., :count]
