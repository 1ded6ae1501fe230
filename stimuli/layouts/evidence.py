"""Questions that only the audio can answer: what sums to a mixture, and what an estimate holds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from protocols.support.errors import ignore, refuse
from stimuli.audio import Sound, read_sound, sound_seconds
from stimuli.dsp.delay import waveform_match
from stimuli.dsp.spectrogram import SAME_SOURCE, spectral_likeness
from stimuli.layouts.activity import STEP_S, Activity, best_start
from stimuli.preparation.conform import Shape, conform

_STRETCH_S = 6
MAX_DOUBTFUL = 12
_SUMS_DB = -15
_EXACT = 1e-6
_COPY = 0.99


class Stretch:
    """The same few seconds of any of a song's files, in which its known sources are active."""

    def __init__(self, sources: Sequence[Path], activity: Activity | None) -> None:
        """Without `activity` it is the middle, and nothing is decoded whole."""
        seconds = sound_seconds(sources[0])
        start = max(0, seconds - _STRETCH_S) / 2
        if activity and seconds > 2 * _STRETCH_S:
            powers = [activity.of([path]) for path in sources]
            start = best_start(powers, round(_STRETCH_S / STEP_S))[0] * STEP_S
        self._span = (start, start + _STRETCH_S)
        first = read_sound(sources[0], excerpt_s=self._span)
        self._shape = Shape(first.rate_hz, first.frames, min(first.channels, 2))
        self._sounds: dict[Path, Sound] = {}

    def __getitem__(self, path: Path) -> Sound:
        if path not in self._sounds:
            sound = read_sound(path, excerpt_s=self._span)
            if self._shape.channels == 1:
                sound = sound.with_samples(sound.samples.mean(axis=1, keepdims=True))
            try:
                self._sounds[path] = conform(sound, self._shape, ignore, max_difference_s=math.inf)
            except ValueError as error:
                raise refuse(str(error), file=path) from None
        return self._sounds[path]


@dataclass(frozen=True)
class Sum:
    members: tuple[str, ...]
    """Those of the doubtful sounds that belong."""
    left_db: float
    """What the sum leaves of the mixture, at the best gain."""
    weakest_db: float
    """The level of its weakest member, against the sum."""

    def __str__(self) -> str:
        return "exactly" if self.left_db < -100 else f"but for {self.left_db:.0f} dB"


def summing(mixture: Sound, sure: Sequence[Sound], doubtful: Mapping[str, Sound]) -> Sum | None:
    """The one choice of doubtful sounds with which the sure ones add up to the mixture."""
    if mixture.is_silent or len(doubtful) > MAX_DOUBTFUL:
        return None
    names = [name for name, sound in doubtful.items() if not sound.is_silent]
    rows = np.array([s.samples.ravel() for s in (mixture, *sure, *map(doubtful.get, names)) if s])
    gram = np.einsum("if,jf->ij", rows, rows)
    first = 1 + len(sure)
    is_copy = gram[0, first:] ** 2 > _COPY * gram[0, 0] * gram.diagonal()[first:]
    choices = np.array(
        [
            (0, *[1] * len(sure), *choice)
            for choice in product((0, 1), repeat=len(names))
            if not any(is_copy * choice) and len(sure) + sum(choice) > 1
        ]
    )
    if not len(choices):
        return None
    energies = np.maximum(np.einsum("ci,ij,cj->c", choices, gram, choices), 1e-300)
    left = 1 - np.maximum(choices @ gram[0], 0) ** 2 / (energies * gram[0, 0])
    best = int(left.argmin())
    left_db = 10 * math.log10(max(left[best], 1e-12))
    # Masks that add up to 1 give estimates that also sum to the mixture.
    as_good = choices[left <= max(1.5 * left[best], _EXACT)]
    differs = (as_good < choices[best]).any(axis=1) & (as_good > choices[best]).any(axis=1)
    if left_db > _SUMS_DB or differs.any():
        return None
    members = [name for name, chosen in zip(names, choices[best, first:], strict=True) if chosen]
    weakest = gram.diagonal()[choices[best] > 0].min() / energies[best]
    return Sum(tuple(members), left_db, 10 * math.log10(max(weakest, 1e-30)))


def shares_held(sources: Mapping[str, Sound], estimate: Sound) -> dict[str, float]:
    """The part of the estimate's power that each source explains; for a vocoder, its likeness."""
    matches = {name: waveform_match(source, estimate) for name, source in sources.items()}
    if any(match.follows for match in matches.values()):
        return {name: match.correlation**2 for name, match in matches.items()}
    likeness = {name: spectral_likeness(source, estimate) for name, source in sources.items()}
    return {name: value**2 * (value > SAME_SOURCE) for name, value in likeness.items()}
