"""Intervals by Student's t, and the corrections of p for many tests."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from analysis.statistics.scores import ALPHA


def half_width(se: Any, df: Any) -> Any:
    """Returns half the width of the 95 % interval."""
    return se * stats.t.ppf(1 - ALPHA / 2, df)


def hochberg(p: pd.Series) -> pd.Series:
    tested = p.dropna()
    adjusted = multipletests(tested, method="sh")[1] if len(tested) else []
    return pd.Series(adjusted, tested.index, float).reindex(p.index)


def holm(p: pd.Series) -> pd.Series:
    """statsmodels' runs the garbage collector at every call, which takes most of a second."""
    ordered = p.sort_values()
    return (ordered * np.arange(len(p), 0, -1)).cummax().clip(upper=1).reindex(p.index)
