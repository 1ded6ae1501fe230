"""A prepared sound as the page needs it: its samples in a script, and its spectrogram."""

import base64
import io
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import soundfile
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.image import imsave

from protocols.support.errors import Notify, ignore, listing
from stimuli.audio import Array, Sound, decibels, sound_seconds
from stimuli.dsp.spectrogram import spectrogram
from stimuli.preparation.conform import Shape, conform
from stimuli.preparation.manifest import (
    PreparedSound,
    PreparedStudy,
    PreparedTrial,
    unclipping_gain,
)

HIGHEST_RATE_HZ = 192_000
"""Browsers cannot be relied on above it."""
_COLOURS = "inferno"
_THUMBNAIL_STEP = 3
_MARKS_HZ = {100: "100 Hz", 1000: "1 kHz", 10_000: "10 kHz"}


@dataclass(frozen=True)
class Encoded:
    script: bytes
    picture: bytes
    thumbnail: bytes


class Encoder:
    """Gives each trial's sounds one shape, and all of them one gain and one scale of colours."""

    def __init__(
        self, prepared: PreparedStudy, sounds: dict[str, list[PreparedSound]], notify: Notify
    ) -> None:
        self._prepared = prepared
        trials = [prepared.trials[name] for name in sounds]
        self.shapes = {trial.name: self._shape(trial, sounds[trial.name]) for trial in trials}
        wide = [trial.name for trial in trials if trial.channels > 2]
        fast = [trial.name for trial in trials if trial.rate_hz > HIGHEST_RATE_HZ]
        if wide:
            notify(f"Mixed down to stereo for browsers: {listing(wide)}.")
        if fast:
            notify(f"Resampled to {HIGHEST_RATE_HZ} Hz for browsers: {listing(fast)}.")
        self.converted = {"mixed down to stereo": wide, "resampled": fast}
        self._peak = max(
            self._conformed(trial, sound).peak
            if trial.name in (*wide, *fast)
            else sound.peak * prepared.manifest.study_gain
            for trial in trials
            for sound in sounds[trial.name]
        )
        # Prepared sounds have room to spare, which only a conversion can use up.
        self._gain = unclipping_gain(self._peak) if self._peak > 0.99 else 1.0
        if self._gain < 1:
            notify(f"All sounds were lowered by {-decibels(self._gain):.0f} dB, so as not to clip.")

    def _shape(self, trial: PreparedTrial, sounds: Iterable[PreparedSound]) -> Shape:
        # Without a true source, each sound has its own length.
        seconds = max(sound_seconds(self._prepared.path(trial, sound)) for sound in sounds)
        rate_hz = min(trial.rate_hz, HIGHEST_RATE_HZ)
        return Shape(rate_hz, round(seconds * rate_hz), min(trial.channels, 2))

    def _conformed(self, trial: PreparedTrial, entry: PreparedSound) -> Sound:
        sound = self._prepared.load(trial, entry)
        return conform(sound, self.shapes[trial.name], ignore, max_difference_s=math.inf)

    def encode(self, trial: PreparedTrial, entry: PreparedSound) -> Encoded:
        """Returns the files of the sound `entry` of the `trial`."""
        sound = self._conformed(trial, entry)
        levels, _ = spectrogram(sound, peak=self._peak)
        step = _THUMBNAIL_STEP
        small = np.mean([levels[step // 2 :: step, n::step] for n in range(step)], axis=0)
        flac = _flac(sound.scaled(self._gain), self._prepared.study.web.bit_depth)
        # A page that is opened from a disk may run a script beside it, and read no other file.
        script = b'document.currentScript.flac="' + base64.b64encode(flac) + b'";'
        return Encoded(script, _jpeg(levels), _jpeg(small))


def frequency_marks(rate_hz: int) -> list[tuple[str, float]]:
    """Returns some frequencies, each with its place from a spectrogram's top, in percent."""
    _, hertz = spectrogram(Sound(np.zeros((1, 1)), rate_hz), peak=1)
    return [
        (words, round(100 * float(np.mean(hertz > mark)), 1))
        for mark, words in _MARKS_HZ.items()
        if mark < hertz[0]
    ]


def colour_stops() -> list[str]:
    """Returns the spectrograms' colours, from the quietest."""
    return [to_hex(colormaps[_COLOURS](share)) for share in np.linspace(0, 1, 9)]


def _flac(sound: Sound, bits: int) -> bytes:
    whole = np.rint(sound.samples.astype(float) * 2 ** (bits - 1)).astype(np.int32) << (32 - bits)
    soundfile.write(file := io.BytesIO(), whole, sound.rate_hz, f"PCM_{bits}", format="FLAC")
    return file.getvalue()


def _jpeg(levels: Array) -> bytes:
    file = io.BytesIO()
    imsave(file, levels, vmin=0, vmax=1, cmap=_COLOURS, format="jpeg", pil_kwargs={"quality": 85})
    return file.getvalue()
