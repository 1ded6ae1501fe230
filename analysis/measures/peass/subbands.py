"""The decimated gammatone bands of the decomposition, taken from one FFT and put back into one.

The toolbox resamples by 1.5, filters, shifts and decimates at the full rate. All of that is
linear, so here a band's few bins are weighted and a chirp-z transform evaluates them at exactly
the toolbox's instants, aliasing included. The shift is left out: least squares does not see it.
"""

import math

import numpy as np
from scipy import fft

from analysis.measures.peass.gammatone import Gammatone
from analysis.measures.peass.resampling import FIRST_NULL, lowpass_response
from stimuli.audio import Array, Sound

_OVERSAMPLING = 1.5
_DELAY = 1000
_FADE_S = 0.01
# Room for the lowest band's ringing, which must not wrap around.
_PADDING_S = 0.5


def bandwidth_hz(centre_hz: float) -> float:
    return 24.7 * (0.00437 * centre_hz + 1)


class Subbands:
    def __init__(self, rate_hz: int, frames: int, per_erb: int) -> None:
        self.rate_hz = rate_hz
        self.bank = Gammatone(_OVERSAMPLING * rate_hz, 20, rate_hz / 2, per_erb)
        self.length = 2 * fft.next_fast_len(int(frames + _PADDING_S * rate_hz) // 2, real=True)
        self.decimations = [
            int(self.bank.rate_hz / (2 * bandwidth_hz(f))) for f in self.bank.centres_hz
        ]
        self.counts = [-(-math.ceil(_OVERSAMPLING * frames) // step) for step in self.decimations]
        longest = max(np.multiply(self.counts, self.decimations))
        self.dropped = round(_DELAY / _OVERSAMPLING)
        self.output_frames = max(0, math.ceil(longest / _OVERSAMPLING) - self.dropped)
        self.factors, self.delays = self.bank.synthesis(_DELAY)

    def empty_spectra(self, count: int) -> Array:
        return np.zeros((count, self.length // 2 + 1), np.complex64)

    def spectrum(self, samples: Array) -> Array:
        """Of one channel, faded in and out."""
        padded = np.zeros(self.length)
        padded[: len(samples)] = samples
        count = min(round(_FADE_S * self.rate_hz), len(samples) // 2)
        fade = np.sin(np.pi / 2 * np.arange(1, count + 1) / (count + 1)) ** 2
        padded[:count] *= fade
        padded[len(samples) - count : len(samples)] *= fade[::-1]
        return fft.rfft(padded)

    def sound(self, spectra: Array) -> Sound:
        samples = np.empty((len(spectra), self.output_frames), np.float32)
        for channel, spectrum in zip(samples, spectra, strict=True):
            channel[:] = fft.irfft(spectrum, self.length)[: self.output_frames]
        return Sound(samples.T, self.rate_hz)


class Band:
    def __init__(self, bands: Subbands, index: int) -> None:
        bank, step = bands.bank, bands.decimations[index]
        self.centre_hz = float(bank.centres_hz[index])
        self.rate_hz = bank.rate_hz / step
        self._count = bands.counts[index]
        spacing_hz = bands.rate_hz / bands.length
        ends = (self.centre_hz + FIRST_NULL * self.rate_hz * np.array([-1, 1])) / spacing_hz
        bins = np.arange(math.ceil(ends[0]), math.floor(ends[1]) + 1)
        hertz = bins * spacing_hz
        self._pieces = _mirror_pieces(int(bins[0]), int(bins[-1]) + 1, bands.length)
        self._width = len(bins)

        # Bluestein: k m = (k² + m² − (m − k)²) / 2, with k counted from the band's first bin.
        squares = np.arange(max(self._width, self._count)) ** 2 * (2 * step) % (6 * bands.length)
        chirp = np.exp(1j * np.pi / (3 * bands.length) * squares)
        kernel = np.zeros(_transform_length(self._width + self._count - 1), complex)
        kernel[: self._count] = chirp[: self._count].conj()
        kernel[len(kernel) - self._width + 1 :] = chirp[self._width - 1 : 0 : -1].conj()
        self._kernel = fft.fft(kernel, overwrite_x=True)
        self._back_kernel = self._kernel.conj().astype(np.complex64)
        self._time_chirp = chirp[: self._count]

        resamplers = lowpass_response(hertz / bands.rate_hz)
        resamplers *= lowpass_response((hertz - self.centre_hz) / self.rate_hz)
        shared = resamplers * chirp[: self._width]
        self._inward = shared * bank.response(index, hertz) / bands.length
        delay_s = bands.delays[index] / bank.rate_hz - bands.dropped / bands.rate_hz
        gain = bands.factors[index] * step / _OVERSAMPLING / 2
        outward = gain * shared.conj() * np.exp(-2j * np.pi * delay_s * hertz)
        self._outward = outward.astype(np.complex64)

    def analyse(self, spectra: Array) -> Array:
        """(channel, time), from the spectra of `Subbands.spectrum`."""
        result = np.empty((len(spectra), self._count), complex)
        # The FFT's vector lanes take two rows in double precision, and four in single.
        for start in range(0, len(spectra), 2):
            rows = spectra[start : start + 2]
            work = np.zeros((len(rows), len(self._kernel)), complex)
            for own, theirs, mirrored in self._pieces:
                work[:, own] = rows[:, theirs][:, ::-1].conj() if mirrored else rows[:, theirs]
            work[:, : self._width] *= self._inward
            work = fft.fft(work, overwrite_x=True)
            work *= self._kernel
            work = fft.ifft(work, overwrite_x=True)
            np.multiply(work[:, : self._count], self._time_chirp, result[start : start + 2])
        return result

    def add_to(self, spectra: Array, signals: Array) -> None:
        """Adds the band's part of the resynthesised signals to their spectra."""
        back_chirp = self._time_chirp.conj().astype(np.complex64)
        for start in range(0, len(signals), 4):
            rows = signals[start : start + 4].astype(np.complex64) * back_chirp
            work = fft.fft(rows, len(self._kernel))
            work *= self._back_kernel
            bins = fft.ifft(work, overwrite_x=True)[:, : self._width] * self._outward
            for own, theirs, mirrored in self._pieces:
                part = bins[:, own]
                spectra[start : start + 4, theirs] += part[:, ::-1].conj() if mirrored else part


def _transform_length(needed: int) -> int:
    if needed < 1 << 18:
        return fft.next_fast_len(needed, real=True)
    # scipy keeps a table for each recent length, so long transforms share a few lengths.
    power = 1 << (needed - 1).bit_length()
    return power * 3 // 4 if needed <= power * 3 // 4 else power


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
