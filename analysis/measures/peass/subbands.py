"""The decimated gammatone bands of the decomposition, from a segment's FFT and back into one.

The toolbox resamples by 1.5, filters, shifts and decimates at the full rate. All of that is
linear, so here a band's few bins are weighted and a chirp-z transform evaluates them at exactly
the toolbox's instants, aliasing included. The shift is by the band's first bin instead of its
centre: least squares does not see the difference.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from analysis.measures.peass.gammatone import Gammatone
from analysis.measures.peass.resampling import FIRST_NULL, lowpass_response
from stimuli.audio import Array, Sound

_OVERSAMPLING = 1.5
_DELAY = 1000
_FADE_S = 0.01
# Around a segment, room for the lowest band's resampler (0.19 s) and, before, for its ringing.
_BEFORE_S, _AFTER_S = 0.35, 0.25
# The FFT's vector lanes take up to four rows, and more would only leave the cache.
_ROWS_AT_ONCE = 4


def bandwidth_hz(centre_hz: float) -> float:
    return 24.7 * (0.00437 * centre_hz + 1)


class Subbands:
    """For sounds of one shape, in `segments` of `hop` frames and transforms of `length`."""

    def __init__(self, rate_hz: int, frames: int, per_erb: int, longest_segment_s: float) -> None:
        self.rate_hz = rate_hz
        self.bank = Gammatone(_OVERSAMPLING * rate_hz, 20, rate_hz / 2, per_erb)
        self.segments = max(1, math.ceil(frames / (longest_segment_s * rate_hz)))
        self.hop = 2 * max(1, math.ceil(frames / self.segments / 2))
        needed = self.hop + (_BEFORE_S + _AFTER_S) * rate_hz
        self.length = 2 * fft.next_fast_len(math.ceil(needed / 2), real=True)
        self.decimations = [
            int(self.bank.rate_hz / (2 * bandwidth_hz(f))) for f in self.bank.centres_hz
        ]
        self.counts = [-(-math.ceil(_OVERSAMPLING * frames) // step) for step in self.decimations]
        longest = max(np.multiply(self.counts, self.decimations))
        self.dropped = round(_DELAY / _OVERSAMPLING)
        self.output_frames = max(0, math.ceil(longest / _OVERSAMPLING) - self.dropped)
        self.factors, self.delays = self.bank.synthesis(_DELAY)

    def origin(self, segment: int) -> int:
        """The frame at which the segment's transform starts."""
        return segment * self.hop - round(_BEFORE_S * self.rate_hz)

    def empty_spectra(self, count: int) -> Array:
        return np.zeros((count, self.length // 2 + 1), np.complex64)

    def spectra(
        self, segment: int, sounds: Sequence[Sound], *, minus: Sound | None = None
    ) -> Array:
        """Of each channel of each sound, which is faded in and out as a whole."""
        frames, channels = sounds[0].samples.shape
        origin = self.origin(segment)
        start, stop = max(0, origin), min(frames, origin + self.length)
        count = min(round(_FADE_S * self.rate_hz), frames // 2)
        times = np.arange(start, stop)
        from_edge = np.minimum(times + 1, frames - times)
        faded = np.flatnonzero(from_edge <= count)
        fade = np.sin(np.pi / 2 * from_edge[faded] / (count + 1)) ** 2
        padded = np.zeros((channels, self.length))
        inside = padded[:, start - origin : stop - origin]
        shape = len(sounds), channels, self.length // 2 + 1
        result = np.empty(shape, complex)
        for index, sound in enumerate(sounds):
            samples = sound.samples[start:stop]
            if minus:
                samples = np.subtract(samples, minus.samples[start:stop], dtype=float)
            inside[:] = samples.T
            inside[:, faded] *= fade
            result[index] = fft.rfft(padded)
        return result.reshape(-1, shape[2])

    def signals(self, spectra: Array) -> Array:
        """(row, frame), in the memory of the spectra."""
        result = spectra.view(np.float32)[:, : self.length]
        for rows in _row_groups(len(spectra)):
            result[rows] = fft.irfft(spectra[rows], self.length)
        return result


class Band:
    def __init__(self, bands: Subbands, index: int) -> None:
        bank, step = bands.bank, bands.decimations[index]
        self._bands, self._step = bands, step
        self.centre_hz = float(bank.centres_hz[index])
        self.rate_hz = bank.rate_hz / step
        self.count = bands.counts[index]
        spacing_hz = bands.rate_hz / bands.length
        ends = (self.centre_hz + FIRST_NULL * self.rate_hz * np.array([-1, 1])) / spacing_hz
        bins = np.arange(math.ceil(ends[0]), math.floor(ends[1]) + 1)
        hertz = bins * spacing_hz
        self._first_bin, self._width = int(bins[0]), len(bins)
        self._pieces = _mirror_pieces(self._first_bin, int(bins[-1]) + 1, bands.length)

        # Bluestein: k m = (k² + m² − (m − k)²) / 2, with k counted from the band's first bin.
        most = math.ceil(_OVERSAMPLING * bands.hop / step)
        squares = np.arange(max(self._width, most)) ** 2 * (2 * step) % (6 * bands.length)
        chirp = np.exp(1j * np.pi / (3 * bands.length) * squares)
        kernel = np.zeros(fft.next_fast_len(self._width + most - 1, real=True), complex)
        kernel[:most] = chirp[:most].conj()
        kernel[len(kernel) - self._width + 1 :] = chirp[self._width - 1 : 0 : -1].conj()
        self._kernel = fft.fft(kernel, overwrite_x=True)
        self._time_chirp = chirp[:most]

        resamplers = lowpass_response(hertz / bands.rate_hz)
        resamplers *= lowpass_response((hertz - self.centre_hz) / self.rate_hz)
        shared = resamplers * chirp[: self._width]
        self._inward = shared * bank.response(index, hertz) / bands.length
        delay_s = bands.delays[index] / bank.rate_hz - bands.dropped / bands.rate_hz
        gain = bands.factors[index] * step / _OVERSAMPLING / 2
        outward = gain * shared.conj() * np.exp(-2j * np.pi * delay_s * hertz)
        self._outward = outward.astype(np.complex64)

    def span(self, segment: int) -> range:
        """The band's samples that belong to the segment."""
        edges = (-(-3 * n * self._bands.hop // (2 * self._step)) for n in (segment, segment + 1))
        return range(*(min(edge, self.count) for edge in edges))

    def _alignment(self, segment: int) -> Array:
        """For each bin, the phase that moves the transform's start to the span's first sample."""
        origin, turn = self._bands.origin(segment), 3 * self._bands.length
        # In thirds of a frame, which keeps the phases exact however long the sound is.
        lead = 2 * self.span(segment).start * self._step - 3 * origin
        coarse = np.arange(0, self._width, 128) * lead - 3 * self._first_bin * origin
        phasors = [np.exp(2j * np.pi / turn * (n % turn)) for n in (coarse, np.arange(128) * lead)]
        return np.outer(*phasors).ravel()[: self._width]

    def analyse(self, segment: int, spectra: Array) -> Array:
        """(row, time) over the span. In single precision, the fit would see the rounding."""
        count, inward = len(self.span(segment)), self._inward * self._alignment(segment)
        result = np.empty((len(spectra), count), complex)
        for rows in _row_groups(len(spectra)):
            work = np.zeros((len(spectra[rows]), len(self._kernel)), complex)
            for own, theirs, mirrored in self._pieces:
                part = spectra[rows, theirs]
                np.multiply(part[:, ::-1].conj() if mirrored else part, inward[own], work[:, own])
            work = fft.fft(work, overwrite_x=True)
            work *= self._kernel
            work = fft.ifft(work, overwrite_x=True)
            np.multiply(work[:, :count], self._time_chirp[:count], result[rows])
        return result

    def add_to(self, segment: int, spectra: Array, signals: Array) -> None:
        """Adds the band's part of the resynthesised signals to the segment's spectra."""
        count = signals.shape[1]
        alignment, kernel, chirp = (
            each.astype(np.complex64).conj()
            for each in (self._alignment(segment), self._kernel, self._time_chirp[:count])
        )
        outward = self._outward * alignment
        for rows in _row_groups(len(signals)):
            work = np.zeros((len(signals[rows]), len(kernel)), np.complex64)
            np.multiply(signals[rows], chirp, work[:, :count])
            work = fft.fft(work, overwrite_x=True)
            work *= kernel
            bins = fft.ifft(work, overwrite_x=True)[:, : self._width]
            bins *= outward
            for own, theirs, mirrored in self._pieces:
                part = bins[:, own]
                spectra[rows, theirs] += part[:, ::-1].conj() if mirrored else part


def _row_groups(count: int) -> list[slice]:
    return [slice(start, start + _ROWS_AT_ONCE) for start in range(0, count, _ROWS_AT_ONCE)]


def _mirror_pieces(first: int, stop: int, length: int) -> list[tuple[slice, slice, bool]]:
    """Where the bins from `first` to `stop` lie in a real signal's half spectrum."""
    half = length // 2
    pieces = []
    # 0 Hz and the Nyquist frequency are their own mirror images, and so come twice.
    for low, high, origin in ((first, 1, 0), (half, stop, length), (0, half + 1, None)):
        low, high = max(low, first), min(high, stop)
        if low < high:
            theirs = (
                slice(low, high) if origin is None else slice(origin - high + 1, origin - low + 1)
            )
            pieces.append((slice(low - first, high - first), theirs, origin is not None))
    return pieces
