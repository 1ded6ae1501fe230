"""The permutation test of ITU-R BS.1534-3 on the difference of two medians."""

import numpy as np

from stimuli.audio import Array

PERMUTATIONS = 10_000


class MedianTest:
    """For samples of up to `most` values.

    Where the medians fall in the sorted pool depends only on the draw and the samples' sizes, so
    those ranks are found once and serve every pair of these sizes.
    """

    def __init__(self, rng: np.random.Generator, most: int) -> None:
        keys = np.tile(np.arange(2 * most, dtype=np.min_scalar_type(2 * most)), (PERMUTATIONS, 1))
        self._keys = rng.permuted(keys, axis=1).reshape(-1, 2, most).transpose(1, 2, 0).copy()
        """(sample, value, draw): a sample of n values takes the first n."""
        self._middles: dict[tuple[int, int], Array] = {}
        self._ranks: dict[tuple[int, int], Array] = {}

    def _middle_ranks(self, sample: int, size: int, other_size: int) -> Array:
        places = np.array([(size - 1) // 2, size // 2])
        if (sample, size) not in self._middles:
            ordered = np.sort(self._keys[sample, :size], axis=0, kind="stable")
            self._middles[sample, size] = ordered[places]
        others = self._keys[1 - sample, :other_size]
        below = [
            (others < key).sum(axis=0, dtype=others.dtype) for key in self._middles[sample, size]
        ]
        return np.array(below) + places[:, None].astype(others.dtype)

    def p_value(self, first: Array, second: Array) -> float:
        if min(sizes := (len(first), len(second))) < 2:
            return np.nan
        if sizes not in self._ranks:
            both = [self._middle_ranks(0, *sizes), self._middle_ranks(1, *sizes[::-1])]
            self._ranks[sizes] = np.array(both)
        medians = np.sort(np.r_[first, second])[self._ranks[sizes]].sum(axis=1) / 2
        observed = abs(np.median(first) - np.median(second))
        as_large = np.count_nonzero(abs(medians[0] - medians[1]) >= observed - 1e-9)
        return float((1 + as_large) / (1 + PERMUTATIONS))
