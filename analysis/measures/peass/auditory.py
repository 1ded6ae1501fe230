"""The auditory model up to its envelopes: gammatone bands, hair cells and adaptation loops."""

from fractions import Fraction

import numpy as np

from analysis.measures.peass.gammatone import Gammatone
from analysis.measures.peass.resampling import HALF_LENGTH, lowpass_taps
from analysis.measures.peass.versions import VersionSettings
from stimuli.audio import Array
from stimuli.compiled import compiled

_THRESHOLD = 1e-5
_TIME_CONSTANTS_S = np.array([0.005, 0.05, 0.129, 0.253, 0.5])
_FLOORS = _THRESHOLD ** (0.5 ** np.arange(6))
# There are at most 33 bands. A fixed count and one array of state let the loop fill vector lanes.
_LANES = 48
_POLE_REAL, _POLE_IMAG, _STAGE_GAIN, _STAGES, _HAIR_CELL, _LOOPS, _ROWS = 0, 1, 2, 3, 11, 12, 17
_CHUNK_FRAMES = 4096
# Keeps the filters out of denormal numbers in silence.
_TRICKLE = np.float32(1e-15)

Six = tuple[np.float32, ...]
"""For the hair cell and the five loops. As a tuple, it stays in registers."""


@compiled(fastmath=True, error_model="numpy")
def _hear(samples: Array, saved: Array, rates: Six, floors: Six, out: Array) -> None:
    """Advances every band over the samples. `out` is flat, (frame, lane)."""
    state = saved.copy()
    for t in range(len(samples)):
        sample = samples[t] + _TRICKLE
        for lane in range(_LANES):
            a, b = state[_POLE_REAL * _LANES + lane], state[_POLE_IMAG * _LANES + lane]
            gain, x, y = state[_STAGE_GAIN * _LANES + lane], sample, np.float32(0)
            for stage in range(4):
                at = (_STAGES + 2 * stage) * _LANES + lane
                u, v = state[at], state[at + _LANES]
                x, y = gain * x + a * u - b * v, gain * y + a * v + b * u
                state[at], state[at + _LANES] = x, y
            at = _HAIR_CELL * _LANES + lane
            state[at] += rates[0] * (max(x, _TRICKLE) - state[at])
            x = max(state[at], floors[0])
            for loop in range(1, 6):
                at = (_HAIR_CELL + loop) * _LANES + lane
                x /= state[at]
                state[at] = max(state[at] + rates[loop] * (x - state[at]), floors[loop])
            out[t * _LANES + lane] = x - floors[5]
    for at in range(len(state)):
        saved[at] = state[at]


class AuditoryModel:
    def __init__(self, rate_hz: int, settings: VersionSettings) -> None:
        highest_hz = min(rate_hz / 2, 14_500)
        self._oversample = rate_hz < 3 * highest_hz
        rate = Fraction(3 * rate_hz, 2) if self._oversample else Fraction(rate_hz)
        poles = Gammatone(float(rate), 235, highest_hz).poles
        self._bands, self._gain = len(poles), np.float32(2 * settings.gain)
        poles = np.pad(poles, (0, _LANES - len(poles)), mode="edge")
        self._start = np.zeros((_ROWS, _LANES), np.float32)
        self._start[:_STAGES] = poles.real, poles.imag, 1 - abs(poles)
        self._start[_LOOPS:] = _FLOORS[1:, None]
        decays = np.r_[2 * np.pi * 1000, 1 / _TIME_CONSTANTS_S]
        self._rates = tuple(-np.expm1(-decays / float(rate)).astype(np.float32))

        # What each sample of a block adds to the envelope samples around that block.
        self._up, self._down = (settings.envelope_rate_hz / rate).as_integer_ratio()
        taps = self._up * lowpass_taps(self._down) * 100 / (1 - _FLOORS[-1])
        outputs = np.arange(self._up + 2 * HALF_LENGTH)[:, None]
        places = outputs * self._down - np.arange(self._down) * self._up
        inside = (places >= 0) & (places < len(taps))
        self._decimator = np.where(inside, taps.take(places, mode="clip"), 0).astype(np.float32)

    def envelopes(self, channel: Array) -> Array:
        """(band, time) in model units, at the version's envelope rate."""
        if self._oversample:
            from scipy.signal import resample_poly

            channel = resample_poly(channel, 3, 2)
        samples = np.ascontiguousarray(channel * self._gain, np.float32)
        up, down = self._up, self._down
        blocks, chunk = -(-len(samples) // down), max(1, _CHUNK_FRAMES // down)
        spread = np.empty((blocks, len(self._decimator), self._bands), np.float32)
        state, floors = self._start.ravel().copy(), tuple(_FLOORS.astype(np.float32))
        work = np.empty((chunk, down, _LANES), np.float32)
        for block in range(0, blocks, chunk):
            part = samples[block * down : (block + chunk) * down]
            _hear(part, state, self._rates, floors, work.ravel())
            work.reshape(-1, _LANES)[len(part) :] = 0
            own = spread[block : block + chunk]
            np.matmul(self._decimator, work[: len(own), :, : self._bands], out=own)
        result = np.zeros((blocks * up + len(self._decimator), self._bands))
        for offset in range(len(self._decimator)):
            result[offset : offset + blocks * up : up] += spread[:, offset]
        count = -(-len(samples) * up // down)
        return np.ascontiguousarray(result[HALF_LENGTH : HALF_LENGTH + count].T)
