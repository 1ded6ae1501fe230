"""Inputs on which PEASS's local fit is ill-posed, so that its components follow the rounding."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import fft

from stimuli.audio import Array, Sound
from stimuli.dsp.filtering import stretch

_WINDOW, _WINDOWS = 512, 64
_HIGHEST_HEARD_HZ = 14_500
# 110 dB down: under the rounding of 16-bit files, on which PEASS was trained.
_EMPTY = 1e-11
_CANCELLING_DB = 1.5


def _spectrum(sound: Sound) -> Array:
    starts = np.linspace(0, max(0, sound.frames - _WINDOW), _WINDOWS).astype(int)
    frames = np.array([stretch(sound.samples.T, start, _WINDOW) for start in starts])
    # The median passes over the odd frame that holds a cut.
    powers = (abs(fft.rfft(frames * np.kaiser(_WINDOW, 20))) ** 2).sum(axis=1)
    sounding = powers[powers.any(axis=1)]
    return np.median(sounding, axis=0) if len(sounding) else powers[0]


def doubts(references: Sequence[Sound], estimate: Sound, values: Mapping[str, float]) -> list[str]:
    notes = []
    if values["peass_isr"] < values["peass_sdr"] - _CANCELLING_DB:
        notes.append(
            "PEASS's distortion is larger than the whole error, as where all sources fall silent "
            "together, so its ISR, SIR and scores may mislead."
        )
    true, own = np.sum([_spectrum(sound) for sound in references], axis=0), _spectrum(estimate)
    is_heard = fft.rfftfreq(_WINDOW, 1 / estimate.rate_hz) < _HIGHEST_HEARD_HZ
    floor = _EMPTY * true.mean()
    if ((true < floor) & (own > 100 * floor))[is_heard].mean() > 0.1:
        notes.append(
            "The estimate has sound at frequencies where no source has any, so PEASS's scores "
            "depend on the files' rounding and may mislead."
        )
    return notes
