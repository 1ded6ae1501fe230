"""Stationary loudness by ISO 532 B (now ISO 532-1), in a free field.

A sound's loudness is the mean over its channels. `full_scale_db_spl` is the level at which a
full-scale sine is taken to play.
"""

from functools import lru_cache

import numpy as np
from mosqito.sq_metrics.loudness.loudness_zwst._calc_slopes import _calc_slopes
from mosqito.sq_metrics.loudness.loudness_zwst._main_loudness import _main_loudness
from scipy import fft, optimize

from stimuli.audio import Array, Sound

__all__ = ["gain_for_loudness", "loudness_sone"]

FULL_SCALE_DB_SPL = 100.0
THIRD_OCTAVES_HZ = 1000 * 10 ** (np.arange(-16, 12) / 10)
_MAX_GAIN_DB = 120
_MODEL_CEILING_DB = 120
_POOLS_PER_OCTAVE = 480


def third_octave_gains(frequencies_hz: Array) -> Array:
    """Power responses (band, frequency) of third-order Butterworth bands, as in ANSI S1.11."""
    quality = (np.pi / 6) / np.sin(np.pi / 6) / (2 ** (1 / 6) - 2 ** (-1 / 6))
    ratio = frequencies_hz / THIRD_OCTAVES_HZ[:, None]
    return 1 / (1 + (quality * (ratio - 1 / ratio)) ** 6)


@lru_cache(maxsize=2)
def _pools(length: int, rate_hz: int) -> tuple[Array, Array]:
    """The pool of each bin above 0 Hz, and the bands' gains at each pool."""
    pools = np.rint(_POOLS_PER_OCTAVE * np.log2(np.arange(1, length // 2 + 1))).astype(int)
    frequencies = rate_hz / length * 2 ** (np.arange(pools[-1] + 1) / _POOLS_PER_OCTAVE)
    return pools, third_octave_gains(frequencies)


def _band_levels_db(sound: Sound, full_scale_db_spl: float) -> Array:
    """(band, channel). One FFT replaces mosqito's 28 filters, and works at any rate."""
    length = fft.next_fast_len(max(sound.frames, sound.rate_hz), real=True)
    spectrum = fft.rfft(sound.samples.T.astype(np.float64), length)[:, 1:]
    # Relative to a full-scale sine, whose mean square is 1/2.
    power = (spectrum.real**2 + spectrum.imag**2) * (4 / (length * sound.frames))
    pools, gains = _pools(length, sound.rate_hz)
    pooled = np.stack([np.bincount(pools, channel) for channel in power], axis=1)
    bands = np.einsum("bf,fc->bc", gains, pooled)
    return 10 * np.log10(bands + 1e-40) + full_scale_db_spl


# A search, and a trial's anchors, come back to the same levels.
@lru_cache(maxsize=64)
def _mean_sones(bands_db: tuple[tuple[float, ...], ...]) -> float:
    levels = np.array(bands_db)
    # Several channels cost mosqito little more than one.
    levels = levels if levels.shape[1] > 1 else levels[:, 0]
    return float(np.mean(_calc_slopes(_main_loudness(levels, "free"))[0]))


def _sones(levels_db: Array) -> float:
    return _mean_sones(tuple(map(tuple, np.minimum(levels_db, _MODEL_CEILING_DB))))


def loudness_sone(sound: Sound, *, full_scale_db_spl: float = FULL_SCALE_DB_SPL) -> float:
    """The mean over channels, where a full-scale sine plays at `full_scale_db_spl`."""
    return _sones(_band_levels_db(sound, full_scale_db_spl))


def gain_for_loudness(
    sound: Sound, sone: float, *, full_scale_db_spl: float = FULL_SCALE_DB_SPL
) -> float:
    """The linear gain that gives `sound` this loudness. Raises `ValueError` if none does."""
    levels = _band_levels_db(sound, full_scale_db_spl)

    def excess(gain_db: float) -> float:
        # Loudness is close to a power law, so its logarithm is close to a line.
        return float(np.log((_sones(levels + gain_db) + 1e-3) / (sone + 1e-3)))

    if sone <= 0 or excess(_MAX_GAIN_DB) < 0 or excess(-_MAX_GAIN_DB) > 0:
        raise ValueError(f"No gain within ±{_MAX_GAIN_DB} dB gives a loudness of {sone:g} sone.")
    return 10 ** (optimize.brentq(excess, -_MAX_GAIN_DB, _MAX_GAIN_DB, xtol=0.005) / 20)
