"""Time-invariant demixing filters, in the time domain (section 4.2) and per bin (4.4)."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import fft

from stimuli.audio import Array
from stimuli.filtering import Filters, correlate
from stimuli.toeplitz import ToeplitzSystem

_MAX_STEPS = 400


def _lead(taps: int) -> int:
    """Lags run from −L/2 + 1 to L/2."""
    return (taps - 1) // 2


def apply_filters(weights: Array, mixture: Array) -> Array:
    """(frames, output), from (tap, input, output) weights and (frames, input) samples."""
    lead = _lead(len(weights))
    return Filters(weights).apply(mixture.T)[:, lead : lead + len(mixture)].T


def _overhang(mixture: Array, taps: int) -> Callable[[Array], Array]:
    """The part of the Toeplitz Gram matrix that comes from outputs outside the signal."""
    length = fft.next_fast_len(2 * taps, real=True)
    ends = fft.rfft(np.array([mixture[:taps], mixture[-taps:]]), length, axis=1)[..., None]
    times = np.arange(length)[:, None]
    outside = np.array([times < _lead(taps), times >= min(taps, len(mixture)) + _lead(taps)])

    def multiply(weights: Array) -> Array:
        outputs = fft.irfft((ends * fft.rfft(weights, length, axis=0)).sum(axis=2), length, axis=1)
        spectra = fft.rfft(outputs * outside, axis=1)[:, :, None]
        return fft.irfft((ends.conj() * spectra).sum(axis=0), length, axis=0)[:taps]

    return multiply


def best_filters(mixture: Array, sources: Iterable[Array], taps: int) -> Array:
    """(source, tap, input, output): equation 12, with inner products over the signal's span."""
    channels, lead = mixture.shape[1], _lead(taps)
    unmixing = np.linalg.pinv(mixture.T @ mixture, rcond=1e-13, hermitian=True)
    gains, products = [], []
    for source in sources:
        # Only what plain gains leave over is fitted, so an instantaneous mixture stays exact.
        gains.append(unmixing @ (mixture.T @ source))
        rest = source - mixture @ gains[-1]
        products.append(correlate(mixture.T, rest.T, taps, first_lag=-lead))
    system = ToeplitzSystem(correlate(mixture.T, mixture.T, taps))
    weights, _ = system.solve(
        np.concatenate(products, axis=2), minus=_overhang(mixture, taps), max_steps=_MAX_STEPS
    )
    weights = weights.reshape(taps, channels, -1, channels).transpose(2, 0, 1, 3)
    weights[:, lead] += gains
    return weights


def best_bin_filters(mixture: Array, sources: Iterable[Array]) -> Array:
    """(source, frequency, input, output), from (time, frequency, channel) coefficients."""
    by_bin = np.ascontiguousarray(mixture.transpose(1, 2, 0).conj())
    inverse = np.linalg.pinv(by_bin @ by_bin.conj().transpose(0, 2, 1), rcond=1e-13, hermitian=True)
    return np.array([inverse @ (by_bin @ source.transpose(1, 0, 2)) for source in sources])
