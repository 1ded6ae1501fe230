"""Planning tests of choice: the spread of preferences, and the power of the binomial test."""

import numpy as np
import pandas as pd
from scipy import stats

from analysis.ratings.methods import OTHER, both_ways


def preference_variances(choices: pd.DataFrame) -> tuple[float, float]:
    """Of a pair's share, between listeners and between trials; NaN where the pilot cannot tell.

    Two choices of one pair agree beyond chance by as much as their listener, or trial, varies.
    """
    both, pair = both_ways(choices), ["condition", OTHER]
    cells = (
        both[both["condition"] < both[OTHER]].groupby([*pair, "subject", "trial"])["score"].mean()
    )
    cells = cells - cells.groupby(pair).transform("mean")

    def products(*keys: str) -> np.ndarray:
        """Their sum over the different cells that share the keys, and their number."""
        groups = cells.groupby([*pair, *keys])
        sizes = groups.size()
        return np.array([(groups.sum() ** 2).sum() - (cells**2).sum(), (sizes * (sizes - 1)).sum()])

    listener, trial = products("subject"), products("trial")
    with np.errstate(invalid="ignore", divide="ignore"):
        same_listener, same_trial, neither = (
            total / count if count else np.nan
            for total, count in (listener, trial, products() - listener - trial)
        )
    return float(np.maximum(same_listener - neither, 0)), float(np.maximum(same_trial - neither, 0))


def binomial_power(share: float, rounds: int, alpha: float) -> float:
    """Of the one-sided exact test against a half."""
    return float(stats.binom.sf(stats.binom.isf(alpha, rounds, 0.5), rounds, share))
