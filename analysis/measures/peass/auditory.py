"""The auditory model up to its envelopes: gammatone bands, hair cells and adaptation loops."""

from fractions import Fraction

import numpy as np

from analysis.measures.peass.gammatone import Gammatone
from analysis.measures.peass.lanes import SINGLES, aligned_zeros, at_least, load, singles, store
from analysis.measures.peass.resampling import HALF_LENGTH, Oversampler, lowpass_taps
from analysis.measures.peass.versions import VersionSettings
from stimuli.audio import Array
from stimuli.support.compiled import compiled

_THRESHOLD = 1e-5
_TIME_CONSTANTS_S = np.array([0.005, 0.05, 0.129, 0.253, 0.5])
_FLOORS = _THRESHOLD ** (0.5 ** np.arange(6))
# A lane is one band of one signal. The state of eight signals fits in the fastest cache.
_SIGNALS_AT_ONCE = 8
# The state is (vector of lanes, row, lane), and these are the rows' offsets.
_ROWS = 17
_POLE_REAL, _POLE_IMAG, _GAIN, _STAGES, _HAIR_CELL = (row * SINGLES for row in (0, 1, 2, 3, 11))
# So that the model's output is still in the cache when it is decimated.
_FRAMES_AT_ONCE = 160
# Keeps the filters out of denormal numbers in silence.
_TRICKLE = np.float32(1e-15)

Six = tuple[np.float32, ...]
"""For the hair cell and the five loops. As a tuple, it stays in registers."""


@compiled()
def _advance(work: Array, state: Array, rates: Six, floors: Six) -> None:
    """Replaces the samples in `work`, which is (frame, lane), by the model's output."""
    frames, lanes = work.shape
    for t in range(frames):
        for lane in range(0, lanes, SINGLES):
            own = lane * _ROWS
            a, b = load(state, own + _POLE_REAL), load(state, own + _POLE_IMAG)
            x, y = load(state, own + _GAIN) * load(work, t * lanes + lane), singles(0)
            for stage in range(4):
                at = own + _STAGES + 2 * stage * SINGLES
                u, v = load(state, at), load(state, at + SINGLES)
                x, y = x + a * u - b * v, y + a * v + b * u
                store(state, at, x)
                store(state, at + SINGLES, y)
            at = own + _HAIR_CELL
            before = load(state, at)
            store(state, at, before + (at_least(x, _TRICKLE) - before) * rates[0])
            # Division is slow, so divide by all five states at once, and multiply back.
            product = load(state, at + SINGLES)
            for loop in range(2, 6):
                product = product * load(state, at + loop * SINGLES)
            x = at_least(load(state, at), floors[0]) / product
            store(work, t * lanes + lane, x - floors[5])
            for loop in range(5, 0, -1):
                before = load(state, at + loop * SINGLES)
                after = at_least(before + (x - before) * rates[loop], floors[loop])
                store(state, at + loop * SINGLES, after)
                x = x * before


@compiled()
def _hear(
    signals: Array, state: Array, rates: Six, floors: Six, decimator: Array, phase: int, out: Array
) -> None:
    """Adds to `out`, which is (time, lane). The signals start `phase` into a period."""
    (count, length), (down, reach), lanes = signals.shape, decimator.shape, len(state) // _ROWS
    bands = out.shape[1] // count
    room = aligned_zeros(_FRAMES_AT_ONCE * lanes + SINGLES, np.float32)
    done = first = 0
    while done < length:
        frames = min(_FRAMES_AT_ONCE, down - phase, length - done)
        work = room[: frames * lanes].reshape(frames, lanes)
        for t in range(frames):
            store(room, (t + 1) * lanes - SINGLES, singles(_TRICKLE))
            for signal in range(count):
                # What spills into later lanes is overwritten in its turn.
                sample = singles(signals[signal, done + t] + _TRICKLE)
                for band in range(0, bands, SINGLES):
                    store(room, t * lanes + signal * bands + band, sample)
        _advance(work, state, rates, floors)
        spread = decimator[phase : phase + frames].T @ work
        for offset in range(reach):
            total = out[first + offset]
            for lane in range(len(total)):
                total[lane] += spread[offset, lane]
        done, phase = done + frames, (phase + frames) % down
        if phase == 0:
            first += reach - 2 * HALF_LENGTH


class AuditoryModel:
    """The constants for one rate and version."""

    def __init__(self, rate_hz: int, settings: VersionSettings) -> None:
        highest_hz = min(rate_hz / 2, 14_500)
        self.oversamples = rate_hz < 3 * highest_hz
        rate = Fraction(3 * rate_hz, 2) if self.oversamples else Fraction(rate_hz)
        poles = Gammatone(float(rate), 235, highest_hz).poles
        self.bands = len(poles)
        self._rows = np.zeros((_ROWS, self.bands))
        self._rows[:3] = poles.real, poles.imag, 2 * settings.gain * (1 - abs(poles)) ** 4
        self._rows[-5:] = _FLOORS[1:, None]
        decays = np.r_[2 * np.pi * 1000, 1 / _TIME_CONSTANTS_S]
        self.rates = tuple(-np.expm1(-decays / float(rate)).astype(np.float32))

        # What each sample of the resampler's period adds to the envelope samples around it.
        self.up, self.down = (settings.envelope_rate_hz / rate).as_integer_ratio()
        taps = self.up * lowpass_taps(self.down) * 100 / (1 - _FLOORS[-1])
        outputs = np.arange(self.up + 2 * HALF_LENGTH)
        places = outputs * self.down - np.arange(self.down)[:, None] * self.up
        inside = (places >= 0) & (places < len(taps))
        self.decimator = np.where(inside, taps.take(places, mode="clip"), 0).astype(np.float32)

    def at_rest(self, signals: int) -> Array:
        lanes = np.arange(-(-signals * self.bands // SINGLES) * SINGLES).reshape(-1, SINGLES)
        state = aligned_zeros(_ROWS * lanes.size, np.float32)
        state[:] = self._rows[:, lanes % self.bands].swapaxes(0, 1).ravel()
        return state


class Hearing:
    """The model's state while it hears some signals, piece by piece."""

    def __init__(self, model: AuditoryModel, signals: int) -> None:
        self._model = model
        self._oversampler = Oversampler(signals) if model.oversamples else None
        self._states = {
            first: model.at_rest(min(_SIGNALS_AT_ONCE, signals - first))
            for first in range(0, signals, _SIGNALS_AT_ONCE)
        }
        self._unfinished = np.zeros((0, signals, model.bands), np.float32)
        self._frames = 0

    def envelopes(self, signals: Array, *, last: bool) -> Array:
        """Those that the next (signal, frame) complete, as (time, signal, band) in model units."""
        model, floors = self._model, tuple(_FLOORS.astype(np.float32))
        if self._oversampler:
            signals = self._oversampler(signals, last=last)
        periods, phase = divmod(self._frames, model.down)
        self._frames += signals.shape[1]
        finished = (self._frames // model.down - periods) * model.up
        times = finished + model.decimator.shape[1]
        result = np.empty((times, len(signals), model.bands), np.float32)
        for first, state in self._states.items():
            group = slice(first, first + _SIGNALS_AT_ONCE)
            samples = np.ascontiguousarray(signals[group], np.float32)
            out = np.zeros((times, len(samples), model.bands), np.float32)
            _hear(
                samples, state, model.rates, floors, model.decimator, phase, out.reshape(times, -1)
            )
            result[:, group] = out
        result[: len(self._unfinished)] += self._unfinished
        self._unfinished = result[finished:].copy()
        origin = periods * model.up - HALF_LENGTH
        stop = -(-self._frames * model.up // model.down) - origin if last else finished
        return result[max(0, -origin) : stop]
