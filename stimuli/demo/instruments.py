"""Four synthesised instruments. Pitches are MIDI note numbers; outputs are mono and 1-D."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from stimuli.audio import Array

RATE_HZ = 44_100
# Formant centres in hertz of "ah", "oh", "eh" and "oo".
_VOWELS = np.array([[800, 1150, 2900], [450, 800, 2830], [450, 1900, 2700], [350, 700, 2600]])


def _hertz(note: Array | float) -> Array:
    return 440 * 2 ** ((np.asarray(note) - 69) / 12)


def _times(seconds: float) -> Array:
    return np.arange(round(seconds * RATE_HZ)) / RATE_HZ


def _envelope(times: Array, attack_s: float, release_s: float) -> Array:
    ramp = np.minimum(times / attack_s, (times[-1] - times) / release_s)
    return np.sin(np.pi / 2 * np.clip(ramp, 0, 1)) ** 2


def _smoothed(steps: Array, seconds: float) -> Array:
    pole = np.exp(-1 / (seconds * RATE_HZ))
    return signal.lfilter([1 - pole], [1, -pole], steps - steps[0], axis=0) + steps[0]


def _noise(times: Array, low_hz: float, high_hz: float, rng: np.random.Generator) -> Array:
    band = signal.butter(2, [low_hz, high_hz], "bandpass", fs=RATE_HZ, output="sos")
    return signal.sosfilt(band, rng.standard_normal(len(times)))


def voice(notes: Sequence[tuple[int, float]], rng: np.random.Generator) -> Array:
    """A sung line with glides, vibrato and changing vowels, from (pitch, seconds) pairs."""
    spans = [_times(seconds) for _, seconds in notes]
    counts = [len(span) for span in spans]
    age = np.concatenate(spans)
    times = np.arange(len(age)) / RATE_HZ
    vibrato = 0.3 * np.sin(2 * np.pi * 5.4 * times) * _smoothed(np.minimum(age / 0.5, 1), 0.03)
    pitch = _hertz(_smoothed(np.repeat([float(n) for n, _ in notes], counts), 0.025) + vibrato)
    vowels = _VOWELS[rng.integers(len(_VOWELS), size=len(notes))]
    formants = _smoothed(np.repeat(vowels, counts, axis=0), 0.04)
    phase = 2 * np.pi * np.cumsum(pitch) / RATE_HZ
    sound = 0.012 * _noise(times, 2500, 9000, rng)
    for harmonic in range(1, 21):
        detuning = (harmonic * pitch[:, None] - formants) / [110, 130, 220]
        resonance = 0.07 + (np.array([1, 0.7, 0.9]) / (1 + detuning**2)).sum(axis=1)
        sound += resonance * np.sin(harmonic * phase) / harmonic**0.8
    syllables = np.concatenate([0.45 + 0.55 * _envelope(span, 0.06, 0.07) for span in spans])
    return sound * syllables * _envelope(times, 0.08, 0.3)


def pluck(note: int, seconds: float) -> Array:
    times = _times(seconds)
    partials = (
        np.sin(0.19 * np.pi * k)
        / k
        * np.exp(-times * (2.2 + 0.7 * k))
        * np.sin(2 * np.pi * k * _hertz(note) * times)
        for k in range(1, 19)
    )
    return sum(partials, 0 * times) * _envelope(times, 0.002, 0.05)


def bass(note: int, seconds: float) -> Array:
    times = _times(seconds)
    partials = (
        np.exp(-times * (1 + 0.6 * k)) * np.sin(2 * np.pi * k * _hertz(note) * times) / k**1.1
        for k in range(1, 13)
    )
    return sum(partials, 0 * times) * _envelope(times, 0.006, 0.04)


def drum(kind: str, rng: np.random.Generator) -> Array:
    times = _times(0.3)
    if kind == "kick":
        sweep = np.cumsum(52 + 90 * np.exp(-times / 0.025)) / RATE_HZ
        sound = np.sin(2 * np.pi * sweep) * np.exp(-times / 0.08)
    elif kind == "snare":
        body = 0.5 * np.sin(2 * np.pi * 190 * times) + 0.7 * _noise(times, 900, 7000, rng)
        sound = body * np.exp(-times / 0.055)
    else:
        sound = 0.2 * _noise(times, 6000, 14_000, rng) * np.exp(-times / 0.025)
    return sound * _envelope(times, 0.001, 0.05)
