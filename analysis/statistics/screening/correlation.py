"""How well each listener agrees with the others. It needs no hidden reference and no anchor."""

import numpy as np
import pandas as pd
from scipy import stats

from analysis.statistics.scores import ALPHA, SOUND, averaged, correlations, others_mean

LOW_CORRELATION = 0.25
_FEWEST_LISTENERS = 3
_NEARLY_ONE = 1 - 1e-9


def panel_correlations(percent: pd.DataFrame) -> pd.DataFrame:
    """By listener: `panel_correlation`, and whether it is so low that the listener `disagrees`.

    It is Pearson's r, within tasks, of their scores with the others' means for the same sounds.
    Where nobody else rated a sound, the others' mean for its condition stands in. A flag takes a
    low r that also lies reliably below the panel's median or 0, whichever is higher, by Fisher's z
    with Bonferroni's correction, since everybody's r is low where the systems sound alike.

    Args:
        percent: A ratings table whose tasks are all on one scale.
    """
    scores = averaged(percent)
    others = others_mean(scores, SOUND).fillna(others_mean(scores, ["task", "condition"]))
    both = pd.DataFrame({"own": scores["score"], "others": others}).dropna()
    listeners, tasks = (scores.loc[both.index, name] for name in ("subject", "task"))
    both -= both.groupby([listeners, tasks]).transform("mean")
    r = correlations(both, listeners)
    spare = listeners.value_counts() - tasks.groupby(listeners).nunique() - 2
    z = np.arctanh(r.clip(-_NEARLY_ONE, _NEARLY_ONE).astype(float))
    disagrees = pd.Series(False, r.index)
    if r.count() >= _FEWEST_LISTENERS:
        gap = (max(z.median(), 0) - z) * np.sqrt(spare.reindex(r.index).clip(lower=0))
        disagrees = (r < LOW_CORRELATION) & (gap > stats.norm.isf(ALPHA / r.count()))
    table = pd.DataFrame({"panel_correlation": r, "disagrees": disagrees})
    table = table.reindex(percent["subject"].unique())
    return table.assign(disagrees=table["disagrees"].eq(True))
