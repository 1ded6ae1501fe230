"""One standard error from variances that are clustered by listener and by material.

The two-way variance is the sum of those two, less that of the cells in which they cross (Cameron,
Gelbach and Miller 2011). With few clusters it can come out far too small, so the largest of the
three is taken: the "max-se" rule of MacKinnon, Nielsen and Webb (2024).
"""

from typing import NamedTuple

import numpy as np

from stimuli.audio import Array

_TINY = 1e-300


class Variance(NamedTuple):
    """Of each of several estimates, with its degrees of freedom."""

    value: Array
    df: Array


def effective_df(shares: Array) -> Array:
    """One less than the effective number of clusters (Carter, Schnepel and Steigerwald 2017).

    `shares` is (cluster, estimate): what each cluster would add to the variance if all were alike.
    """
    count = shares.sum(axis=0) ** 2 / np.maximum((shares**2).sum(axis=0), _TINY)
    return np.maximum(count.round(6) - 1, 1)


def two_way(listeners: Variance, materials: Variance, cells: Array) -> Variance:
    """The two-way variance, with Satterthwaite's df. `cells` is the variance clustered by both."""
    both = np.maximum(listeners.value + materials.value - cells, 0)
    parts = listeners.value**2 / listeners.df + materials.value**2 / materials.df
    df = both**2 / np.maximum(parts, _TINY)
    return Variance(both, np.maximum(df, np.minimum(listeners.df, materials.df)))


def largest(*variances: Variance) -> Variance:
    """The largest for each estimate, with its own df.

    Two clusters agree by chance too often for any other variance to be trusted in their place, so
    where one variance has under two df, those stay.
    """
    values, dfs = (np.array(np.broadcast_arrays(*part)) for part in zip(*variances, strict=True))
    own, fewest = np.choose(values.argmax(axis=0), dfs), dfs.min(axis=0)
    return Variance(values.max(axis=0), np.where(fewest < 2, fewest, own))
