"""Integrated loudness by ITU-R BS.1770-4, through pyloudnorm."""

import numpy as np
import pyloudnorm

from stimuli.audio import Sound
from stimuli.dsp.loudspeakers import LAYOUTS

__all__ = ["gain_for_lufs", "loudness_lufs"]

_METER_ORDER = ("L", "R", "C", "Ls", "Rs")
_BLOCK_S = 0.4


def loudness_lufs(sound: Sound) -> float:
    """The gated loudness in LUFS, or −∞ where all of the sound lies below the gate of −70.

    Mono counts as one loudspeaker, and an LFE channel is left out. Raises `ValueError` for a sound
    under 0.4 s or of more than 5.1 channels.

    Args:
        sound: With its channels in WAV's order.
    """
    if sound.seconds < _BLOCK_S or sound.channels > len(LAYOUTS[6]):
        raise ValueError(f"LUFS need {_BLOCK_S} s of sound, and at most 5.1 channels.")
    samples = sound.samples.astype(np.float64)
    if sound.channels > 2:
        own = dict(zip(LAYOUTS[sound.channels], samples.T, strict=True))
        samples = np.column_stack([own.get(name, np.zeros(sound.frames)) for name in _METER_ORDER])
    return float(pyloudnorm.Meter(sound.rate_hz).integrated_loudness(samples))


def gain_for_lufs(sound: Sound, lufs: float) -> float:
    """The linear gain that gives a sound this loudness. Raises `ValueError` if none does.

    Args:
        sound: As for `loudness_lufs`.
        lufs: The loudness that is wanted.
    """
    gain = 1 / sound.peak if not sound.is_silent else 1.0
    # The absolute gate makes loudness depend a little on the level, so it is measured again there.
    for _ in range(2):
        if not np.isfinite(present := loudness_lufs(sound.scaled(gain))):
            raise ValueError(f"No gain gives a loudness of {lufs:g} LUFS.")
        gain *= 10 ** ((lufs - present) / 20)
    return gain
