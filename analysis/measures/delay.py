"""Noticing an estimate that is not aligned with its target, which ruins most measures."""

import numpy as np
from scipy import fft

from stimuli.audio import Array, Sound

_EXCERPT_FRAMES = 1 << 17
_MAX_DELAY_S = 0.5


def apparent_delay(target: Sound, estimate: Sound) -> int:
    """In frames, positive when the estimate is late; 0 unless the evidence is clear."""
    centre = int(abs(target.samples[::64]).argmax()) // target.channels * 64
    start = max(0, min(centre - _EXCERPT_FRAMES // 2, target.frames - _EXCERPT_FRAMES))
    reach = min(round(_MAX_DELAY_S * target.rate_hz), target.frames // 2, _EXCERPT_FRAMES // 2)
    length = fft.next_fast_len(min(target.frames, _EXCERPT_FRAMES) + reach, real=True)

    def sharpened(sound: Sound) -> Array:
        # Differencing narrows the peak, which the bass would otherwise make broad.
        return np.diff(sound.samples[start : start + _EXCERPT_FRAMES].T.astype(np.float32))

    first, second = sharpened(target), sharpened(estimate)
    cross = (fft.rfft(first, length).conj() * fft.rfft(second, length)).sum(axis=0)
    lags = np.arange(-reach, reach + 1)
    correlation = abs(fft.irfft(cross, length)[lags])
    best = int(correlation.argmax())
    is_strong = correlation[best] > 0.25 * np.linalg.norm(first) * np.linalg.norm(second)
    return int(lags[best]) if is_strong and correlation[best] > 1.1 * correlation[reach] else 0
