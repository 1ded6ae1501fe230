"""The delay of a sound that need not keep the target's waveform, as a vocoder's does not."""

import numpy as np
from scipy import fft

from stimuli.audio import Array, Sound
from stimuli.dsp.delay import advanced, waveform_match

MAX_ANY_DELAY_S = 2
# A shorter window would follow the periods of a bass, and match at each of them.
_WINDOW_S, _HOP_S = 0.064, 0.008
_BAND_EDGES_HZ = np.geomspace(100, 8000, 21)
_LEAST_CORRELATION = 0.3
# A steady beat matches nearly as well a bar later, so the nearest of such peaks is taken.
_AS_GOOD = 0.95
_NEAR_COPY = 0.95


def _onsets(sound: Sound, hop: int) -> Array:
    """Returns the change of loudness from frame to frame, as (band, frame)."""
    length = round(_WINDOW_S * sound.rate_hz)
    samples = (sound.samples.T / sound.peak).astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(samples, length, axis=1)[:, ::hop]
    size, window = fft.next_fast_len(length, real=True), np.hanning(length).astype(np.float32)
    power = np.stack([abs(fft.rfft(channel * window, size)) ** 2 for channel in frames]).sum(axis=0)
    bands = np.digitize(fft.rfftfreq(size, 1 / sound.rate_hz), _BAND_EDGES_HZ)
    return np.diff(((np.unique(bands)[:, None] == bands) @ power.T) ** 0.23, axis=1)


def envelope_delay(target: Sound, sound: Sound, expected: int | None = None) -> int | None:
    """Returns the delay in frames, to about a millisecond.

    It is the `expected` delay unless the envelopes match clearly better at another.
    """
    hop = round(_HOP_S * target.rate_hz)
    if min(target.seconds, sound.seconds) < 2 * _WINDOW_S or not (target.peak and sound.peak):
        return expected
    first, second = _onsets(target, hop), _onsets(sound, hop)
    count = max(first.shape[1], second.shape[1])
    reach = min(round(MAX_ANY_DELAY_S * target.rate_hz / hop) + 1, first.shape[1] // 2)
    size, lags = fft.next_fast_len(count + reach, real=True), np.arange(-reach, reach + 1)
    cross = (fft.rfft(first, size).conj() * fft.rfft(second, size)).sum(axis=0)
    curve = fft.irfft(cross, size)[lags] / (np.linalg.norm(first) * np.linalg.norm(second) or 1)
    before, peak, after = curve[:-2], curve[1:-1], curve[2:]
    least = max(_LEAST_CORRELATION, _AS_GOOD * curve.max())
    peaks = np.flatnonzero((peak > before) & (peak >= after) & (peak >= least))
    if not len(peaks) or (expected is not None and np.interp(expected / hop, lags, curve) >= least):
        return expected
    best = peaks[abs(lags[peaks + 1]).argmin()]
    part = (before[best] - after[best]) / (2 * (before[best] - 2 * peak[best] + after[best]))
    return round(float(lags[best + 1] + part) * hop)


def any_delay(target: Sound, sound: Sound) -> int | None:
    """Goes by the waveform if that is clear, else by the envelope. It is None if neither fits."""
    match = waveform_match(target, sound)
    if match.correlation > _NEAR_COPY and not match.delay:
        return 0
    # A bass or a loop can resemble its own waveform at the wrong place.
    rough = envelope_delay(target, sound, match.delay if match.follows else None)
    if rough is None or rough == match.delay:
        return rough
    rest = waveform_match(target, advanced(sound, rough)).delay
    return rough + rest if abs(rest) < _HOP_S * target.rate_hz else rough
