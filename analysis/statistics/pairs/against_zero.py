"""Graded differences: which systems differ reliably from the sound that they were set against."""

import numpy as np
import pandas as pd

from analysis.statistics.crossed.one_mean import p_values
from analysis.statistics.inference import half_width, hochberg
from analysis.statistics.pairs.models import Models
from analysis.statistics.scores import ALPHA
from protocols.methods.method import Method

_KEY = ["task", "condition"]
_ESTIMATES = ["mean", "se", "df", "ci_low", "ci_high"]


def summary_columns(method: Method) -> dict[str, str]:
    """Maps each figure of the test to its column in the summary."""
    if method.is_impairment:
        verdicts = {"p": "p_audible", "in_general": "audible_in_general"}
        return {name: f"{name}_of_all" for name in _ESTIMATES} | verdicts
    return {name: f"{name}_against_zero" for name in (*_ESTIMATES, "p", "in_general")}


def _tested(models: Models, method: Method) -> pd.DataFrame:
    """Tests each system by its own grades: for new material if all systems of its task allow it."""
    rows = []
    for task, own in models.items():
        is_general = all(own.own[name].can_generalise for name in own.systems)
        for name in own.systems:
            found = own.alone(name) if is_general else own.own[name].by_trial().on_these_items()
            rows.append((task, name, found.value, found.se, found.df, is_general))
    table = pd.DataFrame(rows, columns=[*_KEY, "mean", "se", "df", "in_general"])
    mean, se, df = (table[name].astype(float) for name in ("mean", "se", "df"))
    width, widest = half_width(se, df), method.widest_difference
    table[["ci_low", "ci_high"]] = np.clip(np.c_[mean - width, mean + width], -widest, widest)
    p = pd.Series(p_values(mean, se, df), table.index)
    if method.is_impairment:
        # A system above the reference is no evidence of an impairment.
        p = p.mask((mean >= 0) & se.notna(), 1.0)
    return table.assign(p=p.groupby(table["task"]).transform(hochberg)).set_index(_KEY)


def with_tests_against_zero(
    summary: pd.DataFrame, kept: Models, everyone: Models, method: Method
) -> tuple[pd.DataFrame, list[str]]:
    """Adds the `summary_columns`, and returns sentences on the verdicts that screening changes.

    Screening for impairments keeps those who graded low, so there only all listeners give a fair
    test. Other screening looks at no system, and the test takes those who were kept.
    """
    of_all = _tested(everyone, method)
    of_kept = of_all if kept is everyone else _tested(kept, method)
    side, changes = "below" if method.is_impairment else "different from", []
    for row in of_all.join(of_kept.add_suffix("_kept")).reset_index().itertuples():
        is_lost, is_gained = row.p_kept < ALPHA <= row.p, row.p < ALPHA <= row.p_kept
        if is_lost or (is_gained and not method.is_impairment):
            changes.append(
                f"In {row.task}, {row.condition} would {'no longer' if is_lost else 'also'} seem "
                f"{side} the hidden reference: its mean is {row.mean:.2f} instead of "
                f"{row.mean_kept:.2f}."
            )
    tested = of_all if method.is_impairment else of_kept
    return summary.join(tested.rename(columns=summary_columns(method)), on=_KEY), changes
