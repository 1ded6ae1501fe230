"""How a sound's waveform matches another's, and at what delay."""

from dataclasses import dataclass

import numpy as np
import scipy  # Its parts load on first use, which keeps the windows quick to open.

from stimuli.audio import Array, Sound

MAX_DELAY_S = 0.5
_MOST_FRAMES = 1 << 17
_BAND_HZ = 100
# Whitening stops this far below the strongest band, where only rounding noise may be left.
_WHITENED_RANGE = 1e-6
# Real separators reach a prominence of 25 and a lead of 2.4; a vocoder stays under 13 and 1.4.
_LEAST_PROMINENCE = 10
_LEAST_LEAD = 1.6
_LEAST_CORRELATION = 0.1
_NEAR_COPY = 0.9
_BEYOND_CHANCE = 0.4


@dataclass(frozen=True)
class Match:
    delay: int
    """It counts frames, and is positive where the sound is late. Without clear evidence it is 0."""
    correlation: float
    """The waveforms correlate so well at that delay, from 0 to 1, at any channel's polarity."""
    follows: bool
    """The sound keeps the waveform. A vocoder or another song does not."""


def loudest_stretch(sound: Sound, frames: int) -> slice:
    if sound.frames <= frames:
        return slice(0, sound.frames)
    step = max(1, frames // 2048)
    energy = np.cumsum(np.square(sound.samples[::step], dtype=np.float64).sum(axis=1))
    start = int((energy[frames // step :] - energy[: -(frames // step)]).argmax()) * step
    return slice(start, start + frames)


def _centred(sound: Sound, stretch: slice, channels: int) -> Array:
    samples = np.ascontiguousarray(sound.samples[stretch].T)
    if len(samples) != channels:
        samples = samples.mean(axis=0, keepdims=True)
    samples = samples - samples.mean(axis=1, keepdims=True)
    return (samples / (abs(samples).max() or 1)).astype(np.float32)


def _band_power(spectrum: Array, bins: int) -> Array:
    power = (spectrum.real**2 + spectrum.imag**2).sum(axis=0, dtype=np.float64)
    power = scipy.ndimage.uniform_filter1d(power, bins)
    return np.maximum(power, _WHITENED_RANGE * power.max())


def _whitened_lag(first: Array, second: Array, lags: Array, rate_hz: int) -> int | None:
    """Uses the smoothed coherence transform, whose peak the bass does not make broad."""
    count = first.shape[1]
    # The ends of the stretch are an event that both share, and would pass for a match at 0.
    window = np.ones(count, np.float32)
    ramp = np.sin(np.linspace(0, np.pi / 2, count // 32)) ** 2
    window[: len(ramp)], window[count - len(ramp) :] = ramp, ramp[::-1]
    length = scipy.fft.next_fast_len(count + lags[-1], real=True)
    spectra = scipy.fft.rfft(first * window, length), scipy.fft.rfft(second * window, length)
    bins = max(1, round(_BAND_HZ * length / rate_hz))
    power = _band_power(spectra[0], bins) * _band_power(spectra[1], bins)
    if not power.all():
        return None
    cross = spectra[0].conj() * spectra[1] * (power**-0.5).astype(np.float32)
    curve = abs(scipy.fft.irfft(cross, length)[:, lags]).sum(axis=0)
    lag, peak = int(lags[curve.argmax()]), curve.max()
    # The peak's own lobes lie within a millisecond.
    rival = curve[abs(lags - lag) > rate_hz // 1000].max(initial=0)
    is_prominent = peak > _LEAST_PROMINENCE * np.sqrt(np.mean(curve**2))
    return lag if is_prominent and peak > _LEAST_LEAD * rival else None


def _near_copy_lag(first: Array, second: Array, lags: Array) -> int | None:
    """Steady tones match at every period. One lag must leave under half the error of the rest."""
    length = scipy.fft.next_fast_len(first.shape[1] + lags[-1], real=True)
    first, second = first.astype(np.float64), second.astype(np.float64)
    cross = scipy.fft.rfft(first, length).conj() * scipy.fft.rfft(second, length)
    shared = abs(scipy.fft.irfft(cross, length)[:, lags]).sum(axis=0)

    def overlapping(samples: Array, shifts: Array) -> Array:
        energy = np.concatenate([[0], np.cumsum(np.square(samples).sum(axis=0))])
        ends = energy[samples.shape[1] + np.minimum(shifts, 0)]
        return np.maximum(ends - energy[np.maximum(shifts, 0)], 1e-3 * energy[-1])

    error = 1 - shared**2 / (overlapping(first, -lags) * overlapping(second, lags))
    best = int(error.argmin())
    dips = np.flatnonzero(error == scipy.ndimage.minimum_filter1d(error, 3))
    rival = error[dips[dips != best]].min(initial=1)
    is_clear = error[best] < 1 - _NEAR_COPY**2 and rival > 2 * error[best] + 1e-4
    return int(lags[best]) if is_clear else None


def _correlation(first: Array, second: Array, lag: int) -> float:
    count = first.shape[1]
    own = first[:, max(0, -lag) : count - max(0, lag)]
    other = second[:, max(0, lag) : count - max(0, -lag)]
    shared = abs(np.einsum("cf,cf->c", own, other, dtype=np.float64)).sum()
    energies = [np.einsum("cf,cf->", each, each, dtype=np.float64) for each in (own, other)]
    return min(1, float(shared / (np.sqrt(energies[0] * energies[1]) or 1)))


def _match(first: Array, second: Array, rate_hz: int) -> Match:
    reach = min(round(MAX_DELAY_S * rate_hz), first.shape[1] // 2)
    lags = np.arange(-reach, reach + 1)
    in_place = _correlation(first, second, 0)
    lag = _whitened_lag(first, second, lags, rate_hz)
    if lag is None:
        lag = _near_copy_lag(first, second, lags)
    if lag is not None:
        shifted = _correlation(first, second, lag) if lag else in_place
        if shifted >= max(in_place, _LEAST_CORRELATION):
            return Match(lag, shifted, True)
    return Match(0, in_place, in_place > _BEYOND_CHANCE)


def waveform_match(target: Sound, sound: Sound) -> Match:
    """Matches two sounds at one rate, over the target's loudest 131,072 frames."""
    frames = min(target.frames, sound.frames)
    stretch = loudest_stretch(target.with_samples(target.samples[:frames]), _MOST_FRAMES)
    channels = target.channels if target.channels == sound.channels else 1
    first, second = _centred(target, stretch, channels), _centred(sound, stretch, channels)
    if not (first.any() and second.any()):
        return Match(0, 0, False)
    match = _match(first, second, target.rate_hz)
    # With spaced microphones, swapped channels look like a delay.
    if channels == 2 and (match.delay or not match.follows):
        swapped = _match(first, second[::-1], target.rate_hz)
        if swapped.follows and swapped.correlation > (match.correlation if match.follows else 0):
            return swapped
    return match


def describe_delay(delay: int, rate_hz: int) -> str:
    side = "late" if delay > 0 else "early"
    unit = "samples" if abs(delay) > 1 else "sample"
    return f"{abs(delay)} {unit} {side} ({1000 * abs(delay) / rate_hz:.2f} ms)"


def advanced(sound: Sound, delay: int) -> Sound:
    """Drops the first `delay` frames or, if that is negative, puts as many of silence first."""
    if delay >= 0:
        return sound.with_samples(sound.samples[delay:])
    samples = np.pad(sound.samples, ((-delay, 0), (0, 0)))
    # An abrupt step out of the silence would click.
    fade = min(sound.rate_hz // 200, sound.frames)
    samples[-delay : fade - delay] *= np.sin(np.linspace(0, np.pi / 2, fade))[:, None] ** 2
    return sound.with_samples(samples)
