"""The delay of a sound that need not keep the target's waveform, as a vocoder's does not."""

import numpy as np
from scipy import fft

from stimuli.audio import Array, Sound
from stimuli.dsp.delay import advanced, waveform_match

MAX_ANY_DELAY_S = 2
_WINDOW_S, _HOP_S = 0.016, 0.004
_BAND_EDGES_HZ = np.geomspace(100, 8000, 21)
# A vocoder reaches 0.6 and more; another song stays under 0.15.
_LEAST_CORRELATION = 0.3
# A steady beat matches nearly as well a bar later, so the nearest of such peaks is taken.
_AS_GOOD = 0.9


def _onsets(sound: Sound, hop: int) -> Array:
    """The change of loudness from frame to frame, as (band, frame)."""
    length = round(_WINDOW_S * sound.rate_hz)
    samples = (sound.samples.T / sound.peak).astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(samples, length, axis=1)[:, ::hop]
    size, window = fft.next_fast_len(length, real=True), np.hanning(length).astype(np.float32)
    power = np.stack([abs(fft.rfft(channel * window, size)) ** 2 for channel in frames]).sum(axis=0)
    bands = np.digitize(fft.rfftfreq(size, 1 / sound.rate_hz), _BAND_EDGES_HZ)
    return np.diff(((np.unique(bands)[:, None] == bands) @ power.T) ** 0.23, axis=1)


def envelope_delay(target: Sound, sound: Sound) -> int:
    """In frames, to about a millisecond. It is 0 where the envelopes do not match."""
    hop = round(_HOP_S * target.rate_hz)
    if min(target.seconds, sound.seconds) < 4 * _WINDOW_S or not (target.peak and sound.peak):
        return 0
    first, second = _onsets(target, hop), _onsets(sound, hop)
    count = max(first.shape[1], second.shape[1])
    reach = min(round(MAX_ANY_DELAY_S * target.rate_hz / hop) + 1, count // 2)
    size, lags = fft.next_fast_len(count + reach, real=True), np.arange(-reach, reach + 1)
    cross = (fft.rfft(first, size).conj() * fft.rfft(second, size)).sum(axis=0)
    curve = fft.irfft(cross, size)[lags] / (np.linalg.norm(first) * np.linalg.norm(second) or 1)
    before, peak, after = curve[:-2], curve[1:-1], curve[2:]
    least = max(_LEAST_CORRELATION, _AS_GOOD * curve.max())
    if not len(peaks := np.flatnonzero((peak > before) & (peak >= after) & (peak >= least))):
        return 0
    best = peaks[abs(lags[peaks + 1]).argmin()]
    part = (before[best] - after[best]) / (2 * (before[best] - 2 * peak[best] + after[best]))
    return round(float(lags[best + 1] + part) * hop)


def any_delay(target: Sound, sound: Sound) -> int:
    """By the waveform where that is kept, which is exact, and else by the envelope."""
    if (match := waveform_match(target, sound)).follows:
        return match.delay
    if not (rough := envelope_delay(target, sound)):
        return 0
    return rough + waveform_match(target, advanced(sound, rough)).delay
