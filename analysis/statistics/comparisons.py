"""Paired comparisons between conditions, on the trials that both were in."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from analysis.statistics.scores import ALPHA, averaged
from analysis.statistics.summaries import half_width
from stimuli.audio import Array

__all__ = ["compare_conditions"]

PERMUTATIONS = 10_000
COLUMNS = [
    *("task", "higher", "lower", "n", "trials", "difference", "ci_low", "ci_high", "t", "dz"),
    *("p", "p_median", "p_adjusted", "p_median_adjusted", "significant"),
]


class _MedianTest:
    """The permutation test of ITU-R BS.1534-3 on the difference of two medians.

    Where the medians fall in the sorted pool depends only on the draw and the sample size, so
    those ranks are found once and serve every pair.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._ranks: dict[int, Array] = {}

    def p_value(self, first: Array, second: Array) -> float:
        n = len(first)
        if n not in self._ranks:
            halves = self._rng.permuted(np.tile(np.arange(2 * n), (PERMUTATIONS, 1)), axis=1)
            self._ranks[n] = np.sort(halves.reshape(-1, 2, n))[..., [(n - 1) // 2, n // 2]]
        medians = np.sort(np.r_[first, second])[self._ranks[n]].sum(axis=2) / 2
        observed = abs(np.median(first) - np.median(second))
        as_large = np.count_nonzero(abs(medians[:, 0] - medians[:, 1]) >= observed - 1e-9)
        return float((1 + as_large) / (1 + PERMUTATIONS))


def compare_conditions(
    ratings: pd.DataFrame, *, rng: np.random.Generator | None = None
) -> pd.DataFrame:
    """Paired t-tests across listeners, with Hochberg's correction within each task."""
    median_test = _MedianTest(rng or np.random.default_rng(0))
    tables = []
    for task, scores in averaged(ratings).groupby("task", sort=False):
        codes = [pd.factorize(scores[part]) for part in ("condition", "subject", "trial")]
        grid = np.full([len(names) for _, names in codes], np.nan)
        grid[tuple(indices for indices, _ in codes)] = scores["score"]
        rows = []
        for (name_a, a), (name_b, b) in combinations(zip(codes[0][1], grid, strict=True), 2):
            shared = ~np.isnan(a + b)
            counts = shared.sum(axis=1)
            if np.count_nonzero(counts) < 2:
                continue
            high, low = (
                x.sum(axis=1, where=shared)[counts > 0] / counts[counts > 0] for x in (a, b)
            )
            if high.mean() < low.mean():
                name_a, name_b, high, low = name_b, name_a, low, high
            facts = (task, name_a, name_b, len(high), int(shared.any(axis=0).sum()))
            rows.append((*facts, *_paired(high - low), median_test.p_value(high, low)))
        if rows:
            table = pd.DataFrame(rows, columns=COLUMNS[:-3])
            for column in ("p", "p_median"):
                table[f"{column}_adjusted"] = multipletests(table[column], method="sh")[1]
            tables.append(table.assign(significant=table["p_adjusted"] < ALPHA))
    if not tables:
        return pd.DataFrame(columns=COLUMNS).astype({"significant": bool})
    return pd.concat(tables, ignore_index=True)


def _paired(differences: Array) -> tuple[float, ...]:
    n, mean, deviation = len(differences), differences.mean(), differences.std(ddof=1)
    if deviation < 1e-9:
        # With no spread there is no t; the sign test is exact.
        return mean, mean, mean, np.nan, np.nan, 1.0 if mean < 1e-9 else 0.5 ** (n - 1)
    width, t = half_width(deviation, n), mean / deviation * np.sqrt(n)
    return mean, mean - width, mean + width, t, mean / deviation, 2 * stats.t.sf(t, n - 1)
