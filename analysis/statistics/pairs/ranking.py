"""Means that agree with the pairs' own differences, where ratings are missing."""

from collections.abc import Sequence

import numpy as np

from analysis.statistics.crossed.one_mean import Estimate
from stimuli.audio import Array

_SURER = 1e4
"""The most that one difference's error counts as smaller than the largest."""


def agreeing_means(means: Array, differences: Sequence[Estimate], is_sure: Array) -> Array:
    """The weighted least-squares fit to all differences, as in a network meta-analysis.

    A system that lacks the hardest trials has too high a mean, but its differences from the others
    are taken on shared pages. Each difference weighs by the inverse of its variance.

    Args:
        means: Each system's mean. They set only the level, which the differences leave open.
        differences: Each system less each later one, in the order of `itertools.combinations`.
        is_sure: The systems whose means keep their average. If there are none, all do.
    """
    first, second = np.triu_indices(len(means), 1)
    values, errors = np.array([(each.value, each.se) for each in differences]).T
    largest = np.nanmax([*errors, 0]) or 1
    weights = (largest / np.maximum(np.nan_to_num(errors, nan=largest), largest / _SURER)) ** 2
    links, pulls = np.zeros((2, len(means), len(means)))
    links[first, second], pulls[first, second] = weights, weights * values
    links, pulls = links + links.T, (pulls - pulls.T).sum(axis=1)
    # Only differences are known, so the first mean is held at 0.
    fitted = np.r_[0, np.linalg.solve((np.diag(links.sum(axis=1)) - links)[1:, 1:], pulls[1:])]
    return fitted + (means - fitted)[is_sure | ~is_sure.any()].mean()
