"""Correlations to 26 digits, from FFTs in double precision.

Each stretch is cut into two slices of whole numbers and a remainder. The slices are so small that
rounding their correlations to whole numbers undoes the FFT's error, and the remainder is so small
that its error does not matter.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from stimuli.audio import Array
from stimuli.dsp.filtering import Signals, block_sizes, stretch
from stimuli.dsp.fitting.double_double import accumulate

Reader = Callable[[int, int], Array]
"""Gives (channels, count) from a start and a count, with zeros outside the signals."""

# Of a slice's norm. Two of them leave the FFT 9 of a double's 53 bits for its error.
_BITS = 22


def _sliced(part: Array, step: float) -> tuple[Array, Array]:
    """Each channel's unit, and its slices: part = unit × (coarse + (fine + remainder) × step)."""
    norms = np.sqrt(np.einsum("at,at->a", part, part))
    units = np.ldexp(1.0, np.frexp(norms)[1] - _BITS)
    scaled = part / units[:, None]
    coarse = np.rint(scaled)
    scaled = (scaled - coarse) / step
    fine = np.rint(scaled)
    return units, np.array([coarse, fine, scaled - fine])


def exact_correlation(delayed: Signals, read: Reader, taps: int, *, first_lag: int = 0) -> Array:
    """As `correlate`, but wide: (high or low, lag, delayed channel, read channel)."""
    length, hop, chunk = block_sizes(taps)
    frames = len(delayed[0])
    step = 2.0 ** ((chunk * length).bit_length() // 2 - _BITS - 1)
    total = np.zeros((2, taps, len(delayed), len(read(0, 1))))

    def by_frequency(blocks: Array) -> Array:
        return np.ascontiguousarray(fft.rfft(blocks, length).transpose(0, 3, 1, 2))

    def lags(spectrum: Array) -> Array:
        return fft.irfft(spectrum, axis=0)[:taps]

    for start in range(0, frames, chunk * hop):
        blocks = min(chunk, -((start - frames) // hop))
        own_units, own = _sliced(stretch(delayed, start, blocks * hop), step)
        their_units, theirs = _sliced(read(start + first_lag, (blocks - 1) * hop + length), step)
        a = by_frequency(own.reshape(3, -1, blocks, hop)).conj()
        b = by_frequency(sliding_window_view(theirs, length, axis=2)[:, :, ::hop]).swapaxes(2, 3)
        remainder = (a[0] + step * a[1]) @ b[2] + a[2] @ (b[0] + step * (b[1] + b[2]))
        for term in (
            np.rint(lags(a[0] @ b[0])),
            np.rint(lags(a[0] @ b[1] + a[1] @ b[0])) * step,
            np.rint(lags(a[1] @ b[1])) * step**2,
            lags(remainder) * step,
        ):
            accumulate(total, term * np.outer(own_units, their_units))
    return total
