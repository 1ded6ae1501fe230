"""The low-pass filter of PEASS's resampler: a sinc under a Kaiser window, with β = 5."""

from functools import cache

import numpy as np

from stimuli.audio import Array

HALF_LENGTH = 10
"""In samples at the lower rate."""
FIRST_NULL = 0.584
"""As a share of the lower rate. Beyond it the response is over 54 dB down."""


def lowpass_taps(factor: int) -> Array:
    times = np.arange(-HALF_LENGTH * factor, HALF_LENGTH * factor + 1)
    taps = np.sinc(times / factor) * np.kaiser(len(times), 5)
    return taps / taps.sum()


@cache
def _response_table() -> tuple[Array, Array]:
    factor, length = 32, 1 << 18
    shares = np.arange(length // factor) * factor / length
    spectrum = np.fft.rfft(lowpass_taps(factor), length)[: len(shares)]
    return shares, (spectrum * np.exp(2j * np.pi * HALF_LENGTH * shares)).real


def lowpass_response(shares: Array) -> Array:
    """At frequencies given as shares of the lower rate."""
    return np.interp(abs(shares), *_response_table())


class Oversampler:
    """Resamples (signal, frame) to 1.5 times the rate, piece by piece."""

    def __init__(self, signals: int) -> None:
        self._held = np.zeros((signals, HALF_LENGTH), np.float32)

    def __call__(self, signals: Array, *, last: bool) -> Array:
        from scipy.signal import resample_poly

        joined = np.concatenate([self._held, signals], axis=1, dtype=np.float32)
        # An even count keeps the next piece on the same phase.
        ready = max(0, joined.shape[1] - 2 * HALF_LENGTH) // 2 * 2
        self._held = joined[:, ready:].copy()
        resampled = resample_poly(joined, 3, 2, axis=1)[:, 3 * HALF_LENGTH // 2 :]
        return resampled if last else resampled[:, : 3 * ready // 2]
