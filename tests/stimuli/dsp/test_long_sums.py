"""The quick ways to sum, correlate and filter long signals give the plain sums."""

import math

import numpy as np
import pytest

from stimuli.dsp.filtering import Filters, block_sizes, correlate
from stimuli.dsp.fitting.filter_fit import FilterSpan
from stimuli.dsp.sums import column_energies, inner_product, squared_distance


def plain_correlation(first, second, taps):
    padded = np.pad(second, ((0, 0), (0, taps)))
    return np.array([first @ padded[:, lag : lag + first.shape[1]].T for lag in range(taps)])


@pytest.mark.parametrize("taps", [1, 64, 65, 512])
@pytest.mark.parametrize("beyond", [-1, 0, 1, 70])
@pytest.mark.parametrize("unit", ["block", "chunk"])
def test_correlations_around_the_ends_of_blocks_and_chunks(taps, beyond, unit):
    length, _, chunk = block_sizes(taps)
    frames = length * (1 if unit == "block" else chunk // 2 | 1) + beyond
    signals = np.random.default_rng(0).standard_normal((3, frames))
    expected = plain_correlation(signals, signals, taps)
    np.testing.assert_allclose(correlate(signals, taps), expected, rtol=0, atol=1e-14 * frames)


def test_a_span_gives_the_same_products_before_and_after_it_knows_its_lags():
    references, signals = np.split(np.random.default_rng(0).standard_normal((5, 3000)), [2])
    span = FilterSpan(references, 20)
    for _ in range(2):
        products = span.products(signals)
        np.testing.assert_allclose(products, plain_correlation(references, signals, 20), atol=1e-10)
        np.testing.assert_allclose(span.lags, plain_correlation(references, references, 20))


@pytest.mark.parametrize("frames", [1, 474, 475, 63_085, 63_086])
def test_filters_that_are_zero_or_nearly_so(frames):
    rng = np.random.default_rng(0)
    signals, weights = rng.standard_normal((2, frames)), rng.standard_normal((20, 2, 3))
    weights[:, 0, 0] = weights[:-1, 1, 1] = weights[:, :, 2] = 0
    expected = [sum(map(np.convolve, signals, own)) for own in weights.T]
    np.testing.assert_allclose(Filters(weights).apply(signals), expected, atol=1e-12)


@pytest.mark.parametrize("orders", ["CC", "CF", "FF"])
@pytest.mark.parametrize("shape", [(1, 2), (129, 1), (128, 3), (262_144, 2), (262_145, 2)])
def test_sums_do_not_depend_on_whether_channels_interleave(orders, shape):
    rng = np.random.default_rng(0)
    first, second = (rng.random(shape, np.float32).copy(order) for order in orders)
    a, b = first.astype(float), second.astype(float)
    ours = [
        inner_product(first.T, second.T),
        squared_distance(first.T, second.T, 0.3),
        *column_energies(first),
    ]
    expected = [math.fsum(terms.flat) for terms in (a * b, (a - 0.3 * b) ** 2, *(a * a).T)]
    np.testing.assert_allclose(ours, expected, rtol=1e-14)


def test_what_a_fit_leaves_keeps_its_digits_where_the_channels_are_nearly_equal():
    middle, side, error = np.random.default_rng(0).standard_normal((3, 20_000))
    references = np.array([middle + 1e-4 * side, middle - 1e-4 * side])
    signals = np.array([middle + 0.05 * error])
    fitter = FilterSpan(references, 4).fitter(signals, column_energies(signals.T))
    solution = fitter.fit((0, 1), [0], careful=False)
    left = np.pad(signals, ((0, 0), (0, 3))) - Filters(solution.weights).apply(references)
    np.testing.assert_allclose(solution.left, np.sum(left**2), rtol=1e-10)
