"""log-WMSE: the logarithm of a frequency-weighted squared error, relative to the mixture.

It is -4 ln(error / mixture + 1e-8) of the weighted powers, averaged over the channels. The target
may be silent, since the mixture sets the scale.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from analysis.measures.declaration import Batch, Column, Measure, Measured
from stimuli.audio import SILENCE, Array, Sound

_RATE_HZ = 44_100
_HALF_TAPS = 2000
_BLOCK_FRAMES = 1 << 17
_INAUDIBLE = 10 ** (-68 / 20)
_LEAST_ERROR = 1e-8
# The curve is published only as a picture. These are the gains in dB, by frequency in Hz, that
# log-wmse-audio-quality 0.2.0 gives to tones.
_WEIGHTS_DB = {
    **{2: -72.107, 5: -56.619, 10: -44.642, 20: -32.618, 40: -20.62, 63: -12.972, 100: -6.279},
    **{160: -2.432, 250: -1.007, 315: -0.349, 400: 0.52, 500: 1.042, 630: 0.64, 800: 0.061},
    **{1000: 0, 1250: 0.477, 1600: 1.411, 2500: 2.649, 4000: 2.503, 6300: 1.156, 10_000: -2.508},
    **{12_500: -6.164, 16_000: -13.796, 18_000: -20.674, 20_000: -32.434, 21_000: -44.002},
    **{21_500: -55.152, 21_800: -68.646},
}


@cache
def _response() -> Array:
    """Returns the impulse response of the weighting, which is symmetric."""
    from scipy.interpolate import CubicSpline

    curve = CubicSpline(np.log(list(_WEIGHTS_DB)), list(_WEIGHTS_DB.values()))
    gains_db = curve(np.log(np.fft.rfftfreq(1 << 14, 1 / _RATE_HZ)[1:]))
    return np.roll(np.fft.irfft([0, *10 ** (gains_db / 20)]), _HALF_TAPS)[: 2 * _HALF_TAPS + 1]


def _weighted_power(channel: Array, rate_hz: int, least: float = 0) -> float:
    """Returns the mean square after weighting, where samples under `least` count as 0."""
    from scipy.signal import oaconvolve

    samples = Sound(channel[:, None], rate_hz).resampled(_RATE_HZ).samples[:, 0]
    padded, total = np.pad(samples, _HALF_TAPS), 0.0
    for start in range(0, len(samples), _BLOCK_FRAMES):
        block = padded[start : start + _BLOCK_FRAMES + 2 * _HALF_TAPS].astype(float)
        weighted = oaconvolve(block, _response(), "valid")
        total += np.square(weighted[abs(weighted) >= least]).sum()
    return total / max(1, len(samples))


def _compute(batch: Batch) -> Iterator[Measured]:
    rate_hz = batch.mixture.rate_hz
    scales = [_weighted_power(channel, rate_hz) for channel in batch.mixture.samples.T]
    resampled = f"For log_wmse, the sounds were resampled to {_RATE_HZ} Hz."
    for target, estimate in batch.pairs:
        if min(scales) < SILENCE**2:
            yield Measured(notes=["A channel of the mixture is silent, so log_wmse has no scale."])
            continue
        errors = [
            _weighted_power(own - true, rate_hz, _INAUDIBLE * math.sqrt(scale)) / scale
            for true, own, scale in zip(target.samples.T, estimate.samples.T, scales, strict=True)
        ]
        value = np.mean([-4 * math.log(error + _LEAST_ERROR) for error in errors])
        yield Measured({"log_wmse": float(value)}, [] if rate_hz == _RATE_HZ else [resampled])


LOG_WMSE = Measure(
    name="log_wmse",
    title="log-WMSE",
    columns=[Column("log_wmse", "", "higher", title="log-WMSE")],
    compute=_compute,
    citation="Iver Jordal, logWMSE (github.com/nomonosound/log-wmse-audio-quality)",
    works=("logwmse",),
    default=False,
    needs_others=True,
    takes_silence=True,
    takes_silent_target=True,
    cost_s=0.4,
)
