"""Three features of the gain that leads from the true sources to an estimate, in auditory bands.

Each is a mean over time and bands, weighted by loudness, and none depends on any overall level.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from analysis.measures.declaration import Column
from analysis.measures.peass.gammatone import Gammatone
from stimuli.audio import Array, Sound
from stimuli.dsp.stft import even_length, sine_window

__all__ = ["BandGains"]

GAIN_COLUMNS = (
    Column("suppression_db", "dB", "higher", headline=False),
    Column("gain_spread_db", "dB", "lower", headline=False),
    Column("roughness_db", "dB", "lower", headline=False),
)
GAIN_FEATURES = tuple(column.name for column in GAIN_COLUMNS)
_WINDOW_S = 2048 / 44_100
_LOUDNESS_EXPONENT = 0.23
# Band powers 70 dB under the target's mean count as inaudible.
_THRESHOLD = 1e-7
_MOST_SUPPRESSION_DB = 40
_FRAMES_AT_ONCE = 32


def _ear_weights(frequencies_hz: Array) -> Array:
    """The outer and middle ear's power response, by the formula of PEAQ (ITU-R BS.1387)."""
    khz = np.maximum(frequencies_hz, 20) / 1000
    return 10 ** (
        (6.5 * np.exp(-0.6 * (khz - 3.3) ** 2) - 2.184 * khz**-0.8 - 1e-3 * khz**3.6) / 10
    )


def _mean(values: Array, weights: Array) -> float:
    return float((values * weights).sum() / weights.sum()) if weights.any() else np.nan


class BandGains:
    """Call it on estimates of `references[0]`."""

    def __init__(self, references: Sequence[Sound]) -> None:
        rate_hz = references[0].rate_hz
        self._window = sine_window(even_length(_WINDOW_S, rate_hz)).astype(np.float32)
        frequencies = fft.rfftfreq(len(self._window), 1 / rate_hz)
        bank = Gammatone(rate_hz, 40, min(14_000, rate_hz / 2))
        responses = bank.response(np.arange(len(bank.poles))[:, None], frequencies)
        self._bands = (abs(responses) ** 2 * _ear_weights(frequencies)).T
        target = self._powers(references[:1])
        self._unit = target.sum(axis=1).mean()
        self._target = target / self._unit
        self._others = self._powers(references[1:]) / self._unit if references[1:] else 0 * target
        self._share = self._target / (self._target + self._others + _THRESHOLD)

    def _powers(self, sounds: Sequence[Sound]) -> Array:
        """(time, band) of the sounds' sum, over all channels."""
        length, hop, frames = len(self._window), len(self._window) // 2, sounds[0].frames
        result = np.empty((-(-frames // hop), self._bands.shape[1]))
        for first in range(0, len(result), _FRAMES_AT_ONCE):
            own = result[first : first + _FRAMES_AT_ONCE]
            total = np.zeros((sounds[0].channels, (len(own) + 1) * hop), np.float32)
            for sound in sounds:
                part = sound.samples[first * hop :][: total.shape[1]]
                total[:, : len(part)] += part.T
            spectra = fft.rfft(sliding_window_view(total, length, axis=1)[:, ::hop] * self._window)
            own[:] = np.square(abs(spectra), dtype=float).sum(axis=0) @ self._bands
        return result

    def __call__(self, estimate: Sound) -> dict[str, float]:
        def loudness(power: Array) -> Array:
            return (power + _THRESHOLD) ** _LOUDNESS_EXPONENT - _THRESHOLD**_LOUDNESS_EXPONENT

        def gain_db(after: Array, before: Array) -> Array:
            return 10 * np.log10((after + _THRESHOLD) / (before + _THRESHOLD))

        heard = self._powers([estimate])
        heard /= heard.sum(axis=1).mean()
        on_target = loudness(self._target) * self._share**2
        gains = gain_db(heard, self._target)
        level_db = _mean(gains, on_target)
        heard /= 10 ** (level_db / 10)
        mask, audible = gain_db(heard, self._target + self._others), loudness(heard)
        on_others = loudness(self._others) * (1 - self._share) ** 2
        suppression = _mean(np.minimum(-mask, _MOST_SUPPRESSION_DB), on_others)
        values = (
            suppression if self._others.any() else _MOST_SUPPRESSION_DB,
            _mean((gains - level_db) ** 2, on_target) ** 0.5,
            _mean(abs(np.diff(mask)), np.maximum(audible[:, 1:], audible[:, :-1])),
        )
        return dict(zip(GAIN_FEATURES, map(float, values), strict=True))
