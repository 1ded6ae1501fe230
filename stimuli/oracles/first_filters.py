"""The filter oracle of the first release, for the studies in which listeners rated it.

Its iteration stops short on ill-conditioned mixtures, so nothing else may use it. It must give
the same samples in every release, and so must `spectra_to_correlate` and `ToeplitzMatrix`.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft

from stimuli.audio import Array, Sound
from stimuli.dsp.filtering import spectra_to_correlate
from stimuli.dsp.fitting.toeplitz import ToeplitzMatrix, column_products
from stimuli.oracles.filters import apply_filters, lead_of
from stimuli.oracles.oracle import mixture_of

_MAX_STEPS = 400


def _correlate(mixture: Array, samples: Array, taps: int, first_lag: int = 0) -> Array:
    # The iteration magnifies the last bit, so the order of these sums matters.
    pairs = spectra_to_correlate(mixture.T, samples.T, taps, first_lag)
    total = sum(np.einsum("anf,bnf->abf", *pair) for pair in pairs)
    return np.ascontiguousarray(fft.irfft(total)[..., :taps].transpose(2, 0, 1))


def _overhang(mixture: Array, taps: int) -> Callable[[Array], Array]:
    """The part of the Toeplitz Gram matrix that comes from outputs outside the signal."""
    length = fft.next_fast_len(2 * taps, real=True)
    ends = fft.rfft(np.array([mixture[:taps], mixture[-taps:]]), length, axis=1)[..., None]
    times = np.arange(length)[:, None]
    outside = np.array([times < lead_of(taps), times >= min(taps, len(mixture)) + lead_of(taps)])

    def multiply(weights: Array) -> Array:
        outputs = fft.irfft((ends * fft.rfft(weights, length, axis=0)).sum(axis=2), length, axis=1)
        spectra = fft.rfft(outputs * outside, axis=1)[:, :, None]
        return fft.irfft((ends.conj() * spectra).sum(axis=0), length, axis=0)[:taps]

    return multiply


def _weights(mixture: Array, products: Array) -> Array:
    lags = _correlate(mixture, mixture, len(products))
    scale = np.sqrt(np.diag(lags[0]))
    scale = np.divide(1, scale, out=np.zeros_like(scale), where=scale > 0)
    powers, directions = np.linalg.eigh(lags[0] * scale * scale[:, None])
    basis = scale[:, None] * directions[:, powers > 1e-13]
    if not basis.size:
        return np.zeros_like(products)
    matrix, overhang = ToeplitzMatrix(basis.T @ lags @ basis), _overhang(mixture, len(products))
    loading = 1e-14 * matrix.norm
    ridge = loading / 100
    while not matrix.factorise(loading):
        loading *= 30

    def quotient(first: Array, second: Array) -> Array:
        return np.divide(first, second, out=np.zeros_like(first), where=active & (second > 0))

    residual = basis.T @ products
    weights, direction = np.zeros_like(residual), np.zeros_like(residual)
    captured, previous = np.zeros((2, products.shape[2]))
    active = np.ones(len(captured), bool)
    for _ in range(_MAX_STEPS):
        corrected = matrix.inverse_times(residual)
        size = column_products(residual, corrected)
        direction, previous = corrected + quotient(size, previous) * direction, size
        image = matrix.times(direction) + ridge * direction
        image -= basis.T @ overhang(basis @ direction)
        slope = column_products(residual, direction)
        step = quotient(slope, column_products(direction, image))
        weights += step * direction
        residual = residual - step * image
        captured += step * slope
        active &= step * slope > 1e-13 * captured
        if not active.any():
            break
    return basis @ weights


def first_filter_estimate(sources: Sequence[Sound], taps: int) -> Sound:
    """Of the first source."""
    mixture, lead = mixture_of(sources).samples, lead_of(taps)
    unmixing = np.linalg.pinv(mixture.T @ mixture, rcond=1e-13, hermitian=True)
    gains = [unmixing @ (mixture.T @ source.samples) for source in sources]
    products = [
        _correlate(mixture, source.samples - mixture @ own, taps, -lead)
        for source, own in zip(sources, gains, strict=True)
    ]
    weights = _weights(mixture, np.concatenate(products, axis=2))[..., : mixture.shape[1]]
    weights[lead] += gains[0]
    return sources[0].with_samples(apply_filters(weights, mixture))
