"""Local mixing inversion (sections 6.1.2, 6.2 and 6.4).

Coefficients are (time, frequency, channel), and mixing is (frequency or 1, channel, source).
"""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from protocols.support.errors import refuse
from stimuli.audio import Array
from stimuli.support.chunks import chunks

MAX_PATTERNS = 1024


def activity_patterns(
    sources: int, active: int | None, at_most: bool = False
) -> list[tuple[int, ...]]:
    if active and active > sources:
        raise refuse(f"{active} of {sources} sources cannot be active.", "Ask for fewer.")
    sizes = [active] if active and not at_most else range((active or sources) + 1)
    count = sum(math.comb(sources, size) for size in sizes)
    if count > MAX_PATTERNS:
        raise refuse(
            f"{sources} sources give {count:,} activity patterns; the limit is {MAX_PATTERNS:,}.",
            "Fix a small number of active sources, or merge some sources.",
        )
    return [pattern for size in sizes for pattern in combinations(range(sources), size)]


def estimated_column(source: Array, *, convolutive: bool) -> Array:
    """The direction of unit length that fits a source's image best (section 7.5)."""
    by_bin = source.transpose(1, 2, 0)
    covariance = by_bin @ by_bin.conj().transpose(0, 2, 1)
    powers, directions = np.linalg.eigh(covariance if convolutive else covariance.sum(0).real[None])
    return directions[..., -1] * (powers[:, -1:] > 0)


def given_mixing(mixing: Array, window: int) -> Array:
    """From gains as (channel, source) or filters as (tap, channel, source)."""
    if mixing.ndim == 2:
        return mixing[None]
    folded = np.pad(mixing, ((0, -len(mixing) % window), (0, 0), (0, 0)))
    return np.fft.rfft(folded.reshape(-1, window, *mixing.shape[1:]).sum(axis=0), axis=0)


def _inverses(mixing: Array, patterns: list[tuple[int, ...]]) -> Iterator[Array]:
    """Equation 18, as (frequency or 1, active source, channel)."""
    return (np.linalg.pinv(mixing[..., list(pattern)], rcond=1e-10) for pattern in patterns)


def best_patterns(
    mixture: Array, sources: Iterable[Array], mixing: Array, patterns: list[tuple[int, ...]]
) -> Array:
    """At each (time, frequency), the index of the pattern that solves equation 22."""
    # An estimate c of a source with the column a changes the error by |a|²|c|² − 2 Re(c̄ aᴴs).
    projections = [_combined(s, mixing[..., n].conj()) for n, s in enumerate(sources)]
    lengths = (abs(mixing) ** 2).sum(axis=1)
    least, chosen = np.full(mixture.shape[:2], np.inf), np.zeros(mixture.shape[:2], np.int16)
    for index, inverse in enumerate(_inverses(mixing, patterns)):
        for span in chunks(*mixture.shape[:2]):
            error = np.zeros(least[span].shape)
            for row, source in enumerate(patterns[index]):
                estimate = _combined(mixture[span], inverse[:, row])
                error += (
                    estimate.conj()
                    * (lengths[:, source] * estimate - 2 * projections[source][span])
                ).real
            chosen[span][error < least[span]] = index
            np.minimum(least[span], error, out=least[span])
    return chosen


def _combined(coefficients: Array, weights: Array) -> Array:
    return np.einsum("tfc,fc->tf", coefficients, np.broadcast_to(weights, coefficients.shape[1:]))


def inverted(
    mixture: Array, mixing: Array, patterns: list[tuple[int, ...]], chosen: Array
) -> Iterator[Array]:
    """Each source's image."""
    rows = np.zeros((mixing.shape[2], len(patterns), *mixing.shape[:2]), mixing.dtype)
    for index, inverse in enumerate(_inverses(mixing, patterns)):
        rows[list(patterns[index]), index] = inverse.transpose(1, 0, 2)
    bins = np.arange(len(mixing))
    for source, own in enumerate(rows):
        image = np.empty_like(mixture)
        for span in chunks(*mixture.shape[:2]):
            estimate = np.einsum("tfc,tfc->tf", own[chosen[span], bins], mixture[span])
            image[span] = estimate[..., None] * mixing[..., source]
        yield image
