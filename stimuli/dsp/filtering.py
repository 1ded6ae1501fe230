"""Multichannel correlation and convolution by blocks, in time and memory linear in the length.

Unlike sounds, `signals` here are (channels, frames).
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from stimuli.audio import Array
from stimuli.support.compiled import compiled

Signals = Array | Sequence[Array]
"""A list of channels will do, which spares a copy of long sounds."""

_CHUNK_FRAMES = 1 << 16


def block_sizes(taps: int) -> tuple[int, int, int]:
    """The FFT's length, the new frames in each block, and the blocks in each chunk."""
    length = 8 << max(taps - 1, 63).bit_length()
    return length, length - taps + 1, max(1, _CHUNK_FRAMES // length)


def stretch(signals: Signals, start: int, count: int) -> Array:
    """`count` frames from `start` in double precision, with zeros outside the signals."""
    result = np.zeros((len(signals), count), np.result_type(signals[0].dtype, float))
    for own, signal in zip(result, signals, strict=True):
        part = signal[max(0, start) : max(0, start + count)]
        own[max(0, -start) : max(0, -start) + len(part)] = part
    return result


def pieces(frames: int, size: int = _CHUNK_FRAMES // 4) -> Iterator[tuple[int, int]]:
    """The starts and counts of stretches that cover so many frames."""
    return ((start, min(size, frames - start)) for start in range(0, frames, size))


@compiled(fastmath={"contract"})
def _add_products(total: Array, first: Array, second: Array) -> None:
    """At each frequency, along the last axis, adds the matrix product of the other two."""
    # A band at a time, so that it stays in the cache.
    for low in range(0, total.shape[2], 128):
        for row in range(total.shape[0]):
            for column in range(total.shape[1]):
                own = total[row, column, low : low + 128]
                for inner in range(first.shape[1]):
                    a, b = first[row, inner, low:], second[column, inner, low:]
                    for n in range(len(own)):
                        own[n] += a[n] * b[n]


def _overlapping_blocks(signals: Signals, start: int, blocks: int, length: int, hop: int) -> Array:
    part = stretch(signals, start, (blocks - 1) * hop + length)
    return sliding_window_view(part, length, axis=1)[:, ::hop]


def spectra_to_correlate(
    delayed: Signals, signals: Signals, taps: int, first_lag: int = 0
) -> Iterator[tuple[Array, Array]]:
    """Pairs of (channel, block, frequency), whose products add up to the correlations' spectra."""
    length, hop, chunk = block_sizes(taps)
    for start in range(0, len(delayed[0]), chunk * hop):
        blocks = min(chunk, -((start - len(delayed[0])) // hop))
        own = fft.rfft(stretch(delayed, start, blocks * hop).reshape(-1, blocks, hop), length)
        theirs = _overlapping_blocks(signals, start + first_lag, blocks, length, hop)
        yield np.conjugate(own, out=own), fft.rfft(theirs)


def correlate(delayed: Signals, signals: Signals, taps: int) -> Array:
    """result[lag, a, b] is the sum over t of delayed[a, t - lag] * signals[b, t]."""
    total = np.zeros((len(delayed), len(signals), block_sizes(taps)[0] // 2 + 1), complex)
    for own, theirs in spectra_to_correlate(delayed, signals, taps):
        _add_products(total, own, theirs)
    return np.ascontiguousarray(fft.irfft(total)[..., :taps].transpose(2, 0, 1))


class Filters:
    """From (tap, input, output) weights."""

    def __init__(self, weights: Array) -> None:
        self.taps = len(weights)
        length = block_sizes(self.taps)[0]
        self._spectra = fft.rfft(np.ascontiguousarray(weights.transpose(2, 1, 0)), length)

    def apply(self, signals: Signals, first: int = 0, count: int | None = None) -> Array:
        """Frames of the full convolution, which is `taps - 1` longer than the signals."""
        length, hop, chunk = block_sizes(self.taps)
        frames = len(signals[0]) + self.taps - 1 - first if count is None else count
        result = np.empty((len(self._spectra), frames))
        for start in range(0, frames, chunk * hop):
            blocks = min(chunk, -((start - frames) // hop))
            earliest = first + start - self.taps + 1
            parts = _overlapping_blocks(signals, earliest, blocks, length, hop)
            spectra = np.zeros((len(result), blocks, length // 2 + 1), complex)
            _add_products(spectra, self._spectra, fft.rfft(parts.swapaxes(0, 1)))
            filtered = fft.irfft(spectra, overwrite_x=True)
            valid = filtered[..., self.taps - 1 :].reshape(len(result), -1)
            result[:, start : start + blocks * hop] = valid[:, : frames - start]
        return result
