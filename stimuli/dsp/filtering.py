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
_ALL = slice(None)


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
def _add_products(total: Array, first: Array, second: Array, used: Array) -> None:
    """At each frequency, along the last axis, adds the product of `first` and `second`.

    Entries of `first` that are not `used` must be zero, and are skipped.
    """
    # A band at a time, so that it stays in the cache.
    for low in range(0, total.shape[2], 128):
        for row in range(total.shape[0]):
            for column in range(total.shape[1]):
                own = total[row, column, low : low + 128]
                for inner in range(first.shape[1]):
                    if not used[row, inner]:
                        continue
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


def correlate(signals: Signals, taps: int, rows: slice = _ALL, columns: slice = _ALL) -> Array:
    """result[lag, a, b] is the sum over t of signals[rows][a, t - lag] * signals[columns][b, t].

    Blocks are correlated as circles, so that one FFT serves both sides. Short FFTs then exchange
    what wrapped around, which is each block's start, for the start of the next.
    """
    length, _, chunk = block_sizes(taps)
    edge, shape = length // 8, (len(signals[rows]), len(signals[columns]))
    circles, edges = (np.zeros((bins + 1, *shape), complex) for bins in (length // 2, edge))

    def spectra(blocks: Array, size: int = 2 * edge) -> Array:
        return fft.rfft(blocks.transpose(2, 0, 1), size, axis=0)

    def add(total: Array, first: Array, second: Array) -> None:
        for low in range(0, len(total), 128):
            band = slice(low, low + 128)
            total[band] += first[band].conj() @ second[band].swapaxes(1, 2)

    # With an even number of blocks, a spectrum's bins would compete for a few lines of the cache.
    for start, count in pieces(len(signals[0]), (chunk // 2 | 1) * length):
        part = stretch(signals, start, count + -count % length + edge)
        blocks = part[:, :-edge].reshape(len(part), -1, length)
        whole = spectra(blocks, length)
        add(circles, whole[:, rows], whole[:, columns])
        starts = sliding_window_view(part[columns], edge, axis=1)[:, ::length]
        add(edges, spectra(blocks[rows, :, -edge:]), spectra(np.diff(starts, axis=1)))
        del part, blocks, whole, starts
    by_row = zip(circles.transpose(1, 2, 0), edges.transpose(1, 2, 0), strict=True)
    lags = [fft.irfft(a)[:, :taps] + fft.irfft(b)[:, edge : edge + taps] for a, b in by_row]
    return np.ascontiguousarray(np.transpose(lags, (2, 0, 1)))


class Filters:
    """From (tap, input, output) weights."""

    def __init__(self, weights: Array) -> None:
        self.taps = len(weights)
        length = block_sizes(self.taps)[0]
        self._spectra = fft.rfft(np.ascontiguousarray(weights.transpose(2, 1, 0)), length)
        self._used = np.ascontiguousarray(weights.any(axis=0).T)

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
            _add_products(spectra, self._spectra, fft.rfft(parts.swapaxes(0, 1)), self._used)
            filtered = fft.irfft(spectra, overwrite_x=True)
            for block, at in enumerate(range(start, frames, hop)[:blocks]):
                result[:, at : at + hop] = filtered[:, block, self.taps - 1 :][:, : frames - at]
        return result
