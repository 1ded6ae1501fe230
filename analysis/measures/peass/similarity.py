"""The modulation stage, and the perceptual similarity of two sets of envelopes."""

from collections.abc import Iterator

import numpy as np

from analysis.measures.peass.versions import VersionSettings
from stimuli.audio import Array
from stimuli.compiled import compiled

_LOWPASS_HZ = 15.92
_WEIGHT_SPAN_S = 1.0
# Model units below which a frame is silence, and its shape only rounding.
_FLAT = 1e-3


@compiled()
def _one_pole(envelopes: Array, pole: complex, magnitude: bool) -> Array:
    result, gain = np.empty_like(envelopes), 1 - abs(pole)
    for band in range(len(envelopes)):
        state = 0j
        for t in range(envelopes.shape[1]):
            state = gain * envelopes[band, t] + pole * state
            result[band, t] = np.sqrt(state.real**2 + state.imag**2) if magnitude else state.real
    return result


def _modulation_channels(envelopes: Array, settings: VersionSettings) -> Iterator[Array]:
    filters = [(0.0, _LOWPASS_HZ)]
    if settings.modulation_filterbank:
        filters = [(0, 5), (5, 5), *((10 * (5 / 3) ** n, 5 * (5 / 3) ** n) for n in range(6))]
    for centre_hz, width_hz in filters:
        pole = np.exp(np.pi * (2j * centre_hz - width_hz) / settings.envelope_rate_hz)
        yield _one_pole(envelopes, complex(pole), centre_hz > 10)


def _frame_correlations(reference: Array, test: Array, length: int) -> tuple[Array, Array]:
    """Pearson's correlation over bands and time in each whole frame, and the test's energy."""
    count = test.shape[1] // length
    first, second = (
        x[:, : count * length].reshape(len(x), count, length) for x in (reference, test)
    )
    energies = np.einsum("bft,bft->f", second, second)
    first, second = (x - x.mean(axis=(0, 2), keepdims=True) for x in (first, second))
    sizes = np.sqrt([np.einsum("bft,bft->f", x, x) for x in (first, second)])
    flat = sizes < _FLAT * np.sqrt(len(test) * length)
    products = np.einsum("bft,bft->f", first, second)
    # Two silences are alike; a silence and a sound are not.
    correlations = flat.all(axis=0).astype(float)
    np.divide(products, sizes.prod(axis=0), out=correlations, where=~flat.any(axis=0))
    return correlations, energies


def similarity(reference: Array, test: Array, settings: VersionSettings) -> float:
    """From −1 to 1, for one channel's (band, time) envelopes."""
    rate_hz, frames = settings.envelope_rate_hz, test.shape[1]
    length = round(settings.frame_s * rate_hz) if settings.frame_s else frames
    weighted = total = np.zeros(frames // length)
    power = np.zeros(frames)
    channels = (_modulation_channels(each, settings) for each in (reference, test))
    for wanted, heard in zip(*channels, strict=True):
        assimilated = heard + settings.assimilation * (wanted - heard)
        heard = np.where(abs(heard) < abs(wanted), assimilated, heard)
        correlations, energies = _frame_correlations(wanted, heard, length)
        weighted, total = weighted + correlations * (energies + 1e-30), total + energies + 1e-30
        power += np.einsum("bt,bt->t", heard, heard)
    correlations = weighted / total
    centres = np.arange(len(correlations)) * length + length // 2
    reach = round(_WEIGHT_SPAN_S * rate_hz / 2)
    starts, ends = np.maximum(0, centres - reach), np.minimum(frames, centres + reach)
    running = np.r_[0, power.cumsum()]
    order = correlations.argsort(kind="stable")
    weights = ((running[ends] - running[starts]) / (ends - starts))[order].cumsum()
    return float(np.clip(correlations[order][np.searchsorted(weights, weights[-1] / 2)], -1, 1))
