"""BS.1116: which systems lie reliably below the hidden reference."""

import pandas as pd
from scipy import stats

from analysis.statistics.pairs.comparisons import hochberg
from analysis.statistics.scores import ALPHA


def p_below_the_reference(systems: pd.DataFrame, *, is_general: bool) -> pd.Series:
    """For one task's rows of a summary, with Hochberg's correction. NaN where there is no test."""
    df = systems["df_general"] if is_general else systems["n"] - 1
    se = (systems["ci_high"] - systems["mean"]) / stats.t.ppf(1 - ALPHA / 2, systems["n"] - 1)
    se, means = (systems["se_general"], "adjusted_mean") if is_general else (se, "mean")
    p = pd.Series(2 * stats.t.cdf(systems[means] / se.clip(lower=1e-9), df), systems.index)
    return pd.Series(hochberg(p.clip(upper=1)), systems.index)


def _tested(summary: pd.DataFrame) -> pd.DataFrame:
    parts = [
        rows.assign(p=p_below_the_reference(rows, is_general=rows["se_general"].notna().any()))
        for _, rows in summary[summary["role"] == "system"].groupby("task", sort=False)
    ]
    return pd.concat(parts or [summary[:0].assign(p=1.0)]).set_index(["task", "condition"])


def with_audibility(kept: pd.DataFrame, everyone: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Adds `mean_of_all` and `p_audible` to the summary of those who were kept.

    Screening keeps those who graded low, so only all listeners give a fair test. The sentences
    say where the kept alone would mislead.
    """
    fair, chosen = _tested(everyone), _tested(kept)
    added = fair[["mean", "p"]].set_axis(["mean_of_all", "p_audible"], axis=1)
    both = chosen.join(added)
    seeming = both[(both["p"] < ALPHA) & ~(both["p_audible"] < ALPHA)].reset_index()
    changes = [
        f"In {row.task}, {row.condition} would no longer seem below the hidden reference: its "
        f"mean is {row.mean_of_all:.2f} instead of {row.mean:.2f}."
        for row in seeming.itertuples()
    ]
    return kept.join(added, on=["task", "condition"]), changes
