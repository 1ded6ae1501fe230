"""The gain at which a mixture holds a source."""

from dataclasses import dataclass

import numpy as np
import scipy  # Its parts load on first use, which keeps the windows quick to open.

from stimuli.audio import Sound
from stimuli.dsp.delay import loudest_stretch
from stimuli.dsp.stft import Stft, even_length

_MOST_FRAMES = 1 << 18
_WINDOW_S = 0.046
_ROUNDS = 4
_NEIGHBOURS = (5, 5, 1)
# Of the source's mean power. Quieter points may hold only rounding or codec noise.
_FLOOR = 0.02
_STANDARD_ERRORS = 6
# Half a decibel. Bleed between a recording's sources accounts for nearly as much.
_NEGLIGIBLE = 0.06


@dataclass(frozen=True)
class SourceGain:
    gain: float
    doubt: float
    """Beyond what chance explains: several standard errors."""

    @property
    def is_present(self) -> bool:
        return abs(self.gain) > self.doubt

    @property
    def is_off(self) -> bool:
        """The source is there, and at another level than its own."""
        return self.is_present and abs(self.gain - 1) > max(self.doubt, _NEGLIGIBLE)


def source_gain(source: Sound, mixture: Sound) -> SourceGain:
    """Least squares on the STFT, weighted to the points where the rest is quiet.

    Unweighted, chance likeness between the source and the rest costs several per cent.
    """
    stretch = loudest_stretch(source, _MOST_FRAMES)
    stft = Stft(even_length(_WINDOW_S, source.rate_hz))
    # The lowest bins hold any DC offset.
    own, mixed = (
        stft.forward(sound.samples[stretch] / (sound.peak or 1))[:, 2:].astype(np.complex64)
        for sound in (source, mixture)
    )
    shared, power = (own.conj() * mixed).real, own.real**2 + own.imag**2
    if not (power.any() and mixed.any()):
        return SourceGain(0, 0)
    weights = np.ones_like(power)
    for _ in range(_ROUNDS):
        total = float((weights * power).sum(dtype=np.float64))
        gain = float((weights * shared).sum(dtype=np.float64)) / total
        # The sandwich estimate, by frame: neighbouring bins are not independent.
        scores = (weights * (shared - gain * power)).sum(axis=(1, 2), dtype=np.float64)
        error = float(np.linalg.norm(scores)) / total
        left = mixed - np.float32(gain) * own
        rest = scipy.ndimage.uniform_filter(left.real**2 + left.imag**2, _NEIGHBOURS)
        weights = 1 / (rest / (_FLOOR * power.mean()) + 1)
    scale = mixture.peak / source.peak
    return SourceGain(gain * scale, _STANDARD_ERRORS * error * scale)


def rest_of(mixture: Sound, source: Sound, fitted: SourceGain | None) -> Sound:
    """What the mixture holds beside the source, on the source's scale."""
    samples = mixture.samples / fitted.gain if fitted and fitted.is_off else mixture.samples
    return mixture.with_samples(samples - source.samples)
