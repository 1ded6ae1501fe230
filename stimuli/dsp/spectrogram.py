"""A spectrogram to look at."""

import numpy as np

from stimuli.audio import Array, Sound

_SPECTROGRAM_SIZE = (300, 900)
_RANGE_DB = 70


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
