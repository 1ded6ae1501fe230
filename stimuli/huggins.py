"""Huggins pitch: a tone that only headphones let one hear (Milne et al. 2021)."""

import numpy as np

from stimuli.audio import Sound

BURSTS = 3
SECONDS = 4.0
_GAP_S, _RAMP_S = 0.5, 0.05
_BAND_HZ = (600 * 0.94, 600 * 1.06)
_RMS = 10 ** (-32 / 20)
# So that the level is the same at any rate.
_TOP_HZ = 8000


def huggins_bursts(place: int, rate_hz: int, rng: np.random.Generator) -> Sound:
    """Three noises of 1 s. In the one at `place`, a narrow band is inverted in the right ear."""
    frequencies = np.fft.rfftfreq(rate_hz, 1 / rate_hz)
    in_band = (frequencies >= _BAND_HZ[0]) & (frequencies <= _BAND_HZ[1])
    from_edge_s = np.minimum(np.arange(rate_hz), np.arange(rate_hz)[::-1]) / rate_hz
    envelope = np.sin(np.pi / 2 * np.minimum(1, from_edge_s / _RAMP_S)) ** 2
    gap, parts = np.zeros((round(_GAP_S * rate_hz), 2)), []
    for burst in range(BURSTS):
        left = np.fft.rfft(rng.standard_normal(rate_hz)) * (frequencies <= _TOP_HZ)
        right = np.where(in_band & (burst == place), -left, left)
        pair = np.fft.irfft([left, right], rate_hz).T
        parts += [pair * (_RMS / pair.std()) * envelope[:, None], gap]
    return Sound(np.concatenate(parts[:-1]), rate_hz)
