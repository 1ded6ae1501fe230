"""The FFT ear model of PEAQ's basic version (ITU-R BS.1387-1, annex 2, section 2.1).

Patterns are (frame, channel, band), in units of power for which 1 is 0 dB SPL.
"""

import numpy as np
from scipy import fft

from stimuli.audio import Array
from stimuli.support.compiled import compiled

RATE_HZ, WINDOW, HOP, BANDS = 48_000, 2048, 1024, 109
FRAMES_PER_S = RATE_HZ / HOP
_BARK_STEP = 0.25
_FULL_SCALE_DB, _CALIBRATION_HZ = 92, 1019.5
# The spreads of different bands add after being raised to this power.
_MIXING = 0.4

_EDGES_BARK = np.minimum(
    7 * np.arcsinh(80 / 650) + _BARK_STEP * np.arange(BANDS + 1), 7 * np.arcsinh(18_000 / 650)
)
EDGES_HZ = 650 * np.sinh(_EDGES_BARK / 7)
CENTRES_HZ = 650 * np.sinh((_EDGES_BARK[1:] + _EDGES_BARK[:-1]) / 14)
INTERNAL_NOISE = 10 ** (0.4 * 0.364 * (CENTRES_HZ / 1000) ** -0.8)


def _calibrated_window() -> Array:
    window = np.hanning(WINDOW)
    tone = np.exp(2j * np.pi * _CALIBRATION_HZ / RATE_HZ * np.arange(WINDOW)) / 2
    return (window * 10 ** (_FULL_SCALE_DB / 20) / abs(fft.fft(window * tone)).max()).astype("f4")


def _grouping() -> Array:
    """(bin, band): each bin's share in each band, after the outer and middle ear."""
    width = RATE_HZ / WINDOW
    hertz = np.arange(1, np.ceil(EDGES_HZ[-1] / width) + 1)[:, None] * width
    khz = hertz / 1000
    ear_db = -0.6 * 3.64 * khz**-0.8 + 6.5 * np.exp(-0.6 * (khz - 3.3) ** 2) - 1e-3 * khz**3.6
    low, high = (np.clip(hertz + side * width / 2, EDGES_HZ[:-1], EDGES_HZ[1:]) for side in (-1, 1))
    return (high - low) / width * 10 ** (ear_db / 10)


_WINDOW, _GROUPING = _calibrated_window(), _grouping()
_ABOVE = np.arange(BANDS)[:, None] - np.arange(BANDS)
_DOWNWARDS = np.where(_ABOVE > 0, 10 ** (-2.7 * _BARK_STEP * abs(_ABOVE)), 0)


def band_powers(samples: Array) -> Array:
    """Of every whole frame of (sample, channel) at 48 kHz."""
    channels = np.ascontiguousarray(samples.T)
    frames = np.lib.stride_tricks.sliding_window_view(channels, WINDOW, axis=1)[:, ::HOP]
    spectra = fft.rfft(frames * _WINDOW)[..., 1 : len(_GROUPING) + 1]
    return (np.square(abs(spectra), dtype=np.float64) @ _GROUPING).swapaxes(0, 1)


@compiled(fastmath=True)
def _add_upwards(peaks: Array, decays: Array, total: Array) -> None:
    for row in range(len(peaks)):
        tails, decay = peaks[row].copy(), decays[row]
        for distance in range(BANDS):
            reached = total[row, distance:]
            for band in range(BANDS - distance):
                reached[band] += tails[band]
                tails[band] *= decay[band]


def _spread(powers: Array) -> Array:
    logs = np.log(powers.reshape(-1, BANDS))
    # Upwards, the slope is -24 - 230 Hz / f + 0.2 L in dB per Bark.
    slopes = _BARK_STEP * (np.log(10) * (-2.4 - 23 / CENTRES_HZ) + 0.2 * logs)
    slopes[slopes == 0] = 1e-300
    areas = _DOWNWARDS.sum(axis=1) + np.expm1(np.arange(BANDS, 0, -1) * slopes) / np.expm1(slopes)
    peaks = np.exp(_MIXING * (logs - np.log(areas)))
    total = peaks @ _DOWNWARDS_MIXED
    _add_upwards(peaks, np.exp(_MIXING * slopes), total)
    return (total * total * np.sqrt(total)).reshape(powers.shape)


_DOWNWARDS_MIXED = _DOWNWARDS**_MIXING
_SPREAD_OF_0_DB = _spread(np.ones(BANDS))


def excitation(powers: Array) -> Array:
    """With the internal noise, and spread over frequency but not over time."""
    return _spread(powers + INTERNAL_NOISE) / _SPREAD_OF_0_DB


@compiled()
def _low_pass(patterns: Array, memory: Array, state: Array) -> Array:
    smoothed = np.empty_like(patterns)
    for frame, channel, band in np.ndindex(patterns.shape):
        kept = memory[band] * state[channel, band]
        state[channel, band] = kept + (1 - memory[band]) * patterns[frame, channel, band]
        smoothed[frame, channel, band] = state[channel, band]
    return smoothed


class Smoother:
    """A low-pass over frames, whose time constant falls towards 8 ms in the highest bands."""

    def __init__(self, seconds_at_100_hz: float) -> None:
        seconds = 0.008 + 100 / CENTRES_HZ * (seconds_at_100_hz - 0.008)
        self._memory = np.exp(-1 / (FRAMES_PER_S * seconds))
        self._state: Array | None = None

    def __call__(self, patterns: Array) -> Array:
        if self._state is None:
            self._state = np.zeros(patterns.shape[1:])
        return _low_pass(np.ascontiguousarray(patterns), self._memory, self._state)


class Levels:
    """Turns successive excitations into decibels, after forward masking."""

    def __init__(self) -> None:
        self._smoother = Smoother(0.030)

    def __call__(self, excitations: Array) -> Array:
        return 10 * np.log10(np.maximum(self._smoother(excitations), excitations))


def detection_step_db(target_db: Array, estimate_db: Array) -> Array:
    """The difference in level that is just noticeable (section 4.7)."""
    level = 0.3 * np.maximum(target_db, estimate_db) + 0.7 * estimate_db
    above = np.maximum(level, 1e-9)
    curve = np.polyval([9.01033e-11, 5.05622e-6, -0.00102438, 0.0550197, -0.198719], above)
    return np.where(level > 0, 5.95072 * (6.39468 / above) ** 1.71332 + curve, 1e30)


def steps_above_threshold(errors_db: Array, step_db: Array) -> Array:
    """For each frame: whole decibels of error over the step, in the worse channel of each band."""
    return (abs(np.trunc(errors_db)) / step_db).max(axis=1).sum(axis=1)
