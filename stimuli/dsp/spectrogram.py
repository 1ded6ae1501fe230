"""Spectrograms: to look at, and to compare sounds whose waveforms differ."""

import numpy as np

from stimuli.audio import Array, Sound
from stimuli.dsp.delay import loudest_stretch
from stimuli.dsp.stft import Stft, even_length

SAME_SOURCE = 0.25
"""The spectral likeness above which a sound is taken to hold a source."""
_SPECTROGRAM_SIZE = (300, 900)
_RANGE_DB = 70
_COMPARED_FRAMES = 1 << 18
_COMPARED_WINDOW_S = 0.093


def spectrogram(sound: Sound, *, peak: float) -> tuple[Array, Array]:
    """Levels from 0 to 1 as (frequency, time), and the frequencies: logarithmic, highest first.

    `peak` sets the top of the range, so that a trial's sounds can be compared.
    """
    (rows, columns), length = _SPECTROGRAM_SIZE, 2 * round(0.023 * sound.rate_hz)
    mono = np.pad(sound.samples.mean(axis=1), length // 2)
    starts = np.linspace(0, sound.frames, columns, dtype=int)
    spectra = abs(np.fft.rfft(mono[starts[:, None] + np.arange(length)] * np.hanning(length)))
    hertz = np.geomspace(sound.rate_hz / 2, 50, rows)
    places = np.minimum(hertz * length / sound.rate_hz, length / 2 - 1e-6)
    below, share = places.astype(int), places % 1
    magnitudes = (1 - share) * spectra[:, below] + share * spectra[:, below + 1]
    levels = 20 * np.log10(magnitudes.T / (peak * length / 8) + 1e-9)
    return np.clip(1 + levels / _RANGE_DB, 0, 1), hertz


def spectral_likeness(target: Sound, sound: Sound) -> float:
    """The correlation of their compressed magnitudes over time, whatever their mean spectra."""
    frames = min(target.frames, sound.frames)
    stretch = loudest_stretch(target.with_samples(target.samples[:frames]), _COMPARED_FRAMES)
    stft = Stft(even_length(_COMPARED_WINDOW_S, target.rate_hz))

    def changes(each: Sound) -> Array:
        # The outermost windows are half empty in both.
        spectra = stft.forward(each.samples[stretch])[1:-2]
        magnitudes = (spectra.real**2 + spectra.imag**2).sum(axis=2) ** 0.25
        return magnitudes - magnitudes.sum(axis=0) / max(1, len(magnitudes))

    first, second = changes(target), changes(sound)
    return float(np.sum(first * second) / (np.linalg.norm(first) * np.linalg.norm(second) or 1))
