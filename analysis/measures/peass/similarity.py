"""The modulation stage, and the perceptual similarity of two sets of envelopes."""

import numpy as np

from analysis.measures.peass.versions import VersionSettings
from stimuli.audio import Array
from stimuli.support.compiled import compiled

_LOWPASS_HZ = 15.92
_WEIGHT_SPAN_S = 1.0
# Model units below which a frame is silence, and its shape only rounding.
_FLAT = 1e-3


@compiled(fastmath=True)
def _modulate(envelopes: Array, pole: complex, magnitude: bool, state: Array, out: Array) -> None:
    """One step of one modulation filter in every band. `state` is (real or imaginary, band)."""
    gain = 1 - np.sqrt(pole.real**2 + pole.imag**2)
    for band in range(len(out)):
        u, v = state[0, band], state[1, band]
        x, y = gain * envelopes[band] + pole.real * u - pole.imag * v, pole.real * v + pole.imag * u
        state[0, band], state[1, band] = x, y
        out[band] = np.sqrt(x * x + y * y) if magnitude else x


@compiled(fastmath=True)
def _moments(
    reference: Array, test: Array, pole: complex, magnitude: bool, assimilation: float, state: Array
) -> Array:
    """At each time, the sums over bands of r, t, r², t² and r t."""
    result = np.empty((len(test), 5))
    wanted, heard = np.empty(test.shape[1]), np.empty(test.shape[1])
    for time in range(len(test)):
        _modulate(reference[time], pole, magnitude, state[0], wanted)
        _modulate(test[time], pole, magnitude, state[1], heard)
        sum_r = sum_t = sum_rr = sum_tt = sum_rt = 0.0
        for band in range(len(heard)):
            r, t = wanted[band], heard[band]
            t += assimilation * (r - t) if abs(t) < abs(r) else 0.0
            sum_r, sum_t = sum_r + r, sum_t + t
            sum_rr, sum_tt, sum_rt = sum_rr + r * r, sum_tt + t * t, sum_rt + r * t
        result[time] = sum_r, sum_t, sum_rr, sum_tt, sum_rt
    return result


def _correlations(moments: Array, count: int) -> Array:
    """Pearson's, from the moments of `count` pairs."""
    sum_r, sum_t, sum_rr, sum_tt, sum_rt = moments
    spreads = np.array([sum_rr - sum_r**2 / count, sum_tt - sum_t**2 / count])
    flat = spreads < _FLAT**2 * count
    # Two silences are alike; a silence and a sound are not.
    result = flat.all(axis=0).astype(float)
    sizes = np.sqrt(abs(spreads.prod(axis=0)))
    return np.divide(sum_rt - sum_r * sum_t / count, sizes, out=result, where=~flat.any(axis=0))


class Similarity:
    """Of one channel's (time, band) envelopes, which arrive piece by piece."""

    def __init__(self, bands: int, settings: VersionSettings) -> None:
        self._bands, self._settings = bands, settings
        filters = [(0.0, _LOWPASS_HZ)]
        if settings.modulation_filterbank:
            filters = [(0, 5), (5, 5), *((10 * (5 / 3) ** n, 5 * (5 / 3) ** n) for n in range(6))]
        self._filters = [
            (
                np.exp(np.pi * (2j * centre_hz - width_hz) / settings.envelope_rate_hz),
                centre_hz > 10,
            )
            for centre_hz, width_hz in filters
        ]
        self._states = np.zeros((len(filters), 2, 2, bands))
        self._moments: list[Array] = []
        self._times = 0

    def add(self, reference: Array, test: Array) -> None:
        reference, test = np.ascontiguousarray(reference), np.ascontiguousarray(test)
        moments = np.array(
            [
                _moments(reference, test, pole, magnitude, self._settings.assimilation, state)
                for (pole, magnitude), state in zip(self._filters, self._states, strict=True)
            ]
        )
        self._moments.append(moments if self._settings.frame_s else moments.sum(1, keepdims=True))
        self._times += len(test)

    def value(self) -> float:
        """From −1 to 1."""
        moments = np.concatenate(self._moments, axis=1).transpose(2, 0, 1)
        if not self._settings.frame_s:
            return float(self._over_filters(moments.sum(axis=2), self._times))
        rate_hz, times = self._settings.envelope_rate_hz, self._times
        length = round(self._settings.frame_s * rate_hz)
        starts = np.arange(times // length) * length
        framed = np.add.reduceat(moments[..., : len(starts) * length], starts, axis=2)
        correlations = self._over_filters(framed, length)
        centres, reach = starts + length // 2, round(_WEIGHT_SPAN_S * rate_hz / 2)
        starts, ends = np.maximum(0, centres - reach), np.minimum(times, centres + reach)
        running = np.r_[0, moments[3].sum(axis=0).cumsum()]
        order = correlations.argsort(kind="stable")
        weights = ((running[ends] - running[starts]) / (ends - starts))[order].cumsum()
        return float(correlations[order][np.searchsorted(weights, weights[-1] / 2)])

    def _over_filters(self, moments: Array, times: int) -> Array:
        """The mean correlation, weighted by the test's energy in each modulation channel."""
        correlations = _correlations(moments, times * self._bands)
        return np.clip(np.average(correlations, axis=0, weights=moments[3] + 1e-30), -1, 1)
