"""The sounds of gold and trapping items, made from one of a trial's own.

Neither peaks higher than its source, so they never change a study's gain. Both follow a gain on
the source exactly, so a packed study makes the same ones again.
"""

import numpy as np

from protocols.pages import ItemKind
from protocols.support.files import short_hash
from stimuli.audio import Array, Sound

_RAMP_S = 0.005
_STUTTER_S = 0.08
_HISS_HZ = (300, 3800)
_BEEP_HZ, _BEEP_S, _BEEP_EVERY_S = 1000, 0.2, 0.6
_UNTOUCHED_S = 1
_UNDER_THE_PEAK = 0.99


def attention_sound(kind: ItemKind, source: Sound, trial: str) -> Sound:
    """The `source` of a `trial`, broken for the `kind` "gold", and with beeps for a "trap"."""
    source = source.with_samples(source.samples.astype(np.float64))
    return _broken(source, trial) if kind == "gold" else _with_beeps(source)


def _level(sound: Sound) -> float:
    """The A-weighted RMS. At a bass line's plain RMS, hiss or a beep would be far too loud."""
    squared = np.fft.rfftfreq(sound.frames, 1 / sound.rate_hz) ** 2
    poles = (squared + 20.6**2) * (squared + 12194**2)
    poles *= np.sqrt((squared + 107.7**2) * (squared + 737.9**2))
    weights = 1.2589 * 12194**2 * squared**2 / poles
    spectrum = np.fft.rfft(sound.samples, axis=0) * weights[:, None]
    return float(np.sqrt(np.mean(np.fft.irfft(spectrum, sound.frames, axis=0) ** 2)))


def _gate(sound: Sound, start_s: float, open_s: float, every_s: float) -> Array:
    """A column that is 1 for `open_s` in every `every_s`, with ramps against clicks."""
    time = np.arange(sound.frames) / sound.rate_hz
    phase = (time - start_s) % every_s
    to_an_edge = np.minimum(np.minimum(phase, open_s - phase), time[::-1])
    gate: Array = np.clip(to_an_edge / _RAMP_S, 0, 1) * (time >= start_s)
    return gate[:, None]


def _broken(source: Sound, trial: str) -> Sound:
    rng = np.random.default_rng(int(short_hash("attention", trial, length=32), 16))
    hertz = np.fft.rfftfreq(source.frames, 1 / source.rate_hz)
    spectrum = np.fft.rfft(rng.standard_normal(source.frames))
    spectrum[(hertz < _HISS_HZ[0]) | (hertz > _HISS_HZ[1])] = 0
    hiss = np.fft.irfft(spectrum, source.frames)[:, None]
    hiss *= _level(source) / _level(Sound(hiss, source.rate_hz))
    stutter = source.samples * _gate(source, 0, _STUTTER_S, 2 * _STUTTER_S)
    whole = _gate(source, 0, source.seconds, 2 * source.seconds)
    broken = source.with_samples(0.7 * (stutter + hiss * whole))
    return broken.scaled(min(1, _UNDER_THE_PEAK * source.peak / broken.peak))


def _with_beeps(source: Sound) -> Sound:
    """They go on to the end, since a listener who switches sounds may hear any stretch."""
    gate = _gate(source, min(_UNTOUCHED_S, source.seconds / 4), _BEEP_S, _BEEP_EVERY_S)
    tone = np.sin(2 * np.pi * _BEEP_HZ / source.rate_hz * np.arange(source.frames))[:, None]
    height = min(2**0.5 * _level(source), _UNDER_THE_PEAK * source.peak)
    return source.with_samples((1 - gate) * source.samples + gate * height * tone)
