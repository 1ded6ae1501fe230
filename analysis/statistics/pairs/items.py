"""A pair's difference on each material, and whether its verdict hangs on one of them."""

import numpy as np
import pandas as pd
from scipy import stats

from analysis.statistics.crossed.one_mean import NO_SPREAD, p_values
from analysis.statistics.pairs.models import Models, Scores
from analysis.statistics.scores import ALPHA
from stimuli.audio import Array

COLUMNS = ["task", "higher", "lower", "material", "difference"]
_BEYOND_DOUBT = 1e-6
"""No single material takes a p from below this to α, so no refit is spent on it."""


def material_differences(comparisons: pd.DataFrame, models: Models) -> pd.DataFrame:
    """A row for each material and each pair of systems that is judged by its own differences."""
    rows = []
    for pair in comparisons[comparisons["materials"].notna()].itertuples():
        shared = models[pair.task].differences(pair.higher, pair.lower)
        found, names = shared.means(shared.materials), models[pair.task].materials
        rows += [(pair.task, pair.higher, pair.lower, names[n], mean) for n, mean in found.items()]
    return pd.DataFrame(rows, columns=COLUMNS)


def deciding_material(shared: Scores, *, p: float, holds: bool, tests: int) -> int | None:
    """The material without which the verdict on a pair would turn, if there is one.

    A difference that holds hangs on one if, without it, even the uncorrected test fails. One that
    fails that test hangs on an outlier if, without it, it would pass Bonferroni's correction.

    Args:
        shared: The higher condition's scores less the lower one's.
        p: The uncorrected p-value for new material.
        holds: Whether the corrected one is under α.
        tests: How many pairs the correction covers.
    """
    items = shared.means(shared.materials)
    values = items.to_numpy()
    if np.isnan(p) or np.ptp(values) <= NO_SPREAD:
        return None
    suspects = []
    if holds and p > _BEYOND_DOUBT:
        suspects = [values.argmax(), _t_without_each(values).argmin()]
    elif p >= ALPHA and _has_outlier(values):
        suspects = [abs(values - values.mean()).argmax()]
    for material in items.index[list(dict.fromkeys(suspects))]:
        rest = shared.where(shared.materials != material).by_material().in_general()
        p_without = p_values(*np.array([[rest.value], [rest.se], [rest.df]]))[0]
        if (p_without >= ALPHA) if holds else (p_without * tests < ALPHA):
            return int(material)
    return None


def _t_without_each(values: Array) -> Array:
    """Up to a common factor."""
    count, offsets = len(values), values - values.mean()
    squares = (offsets**2).sum() - offsets**2 * count / (count - 1)
    return (values.mean() - offsets / (count - 1)) / np.sqrt(np.maximum(squares, NO_SPREAD))


def _has_outlier(values: Array) -> bool:
    """By Grubbs's two-sided test."""
    count = len(values)
    t = stats.t.isf(ALPHA / (2 * count), count - 2)
    limit = (count - 1) / count**0.5 * t / (count - 2 + t**2) ** 0.5
    return bool(abs(values - values.mean()).max() > limit * values.std(ddof=1))
