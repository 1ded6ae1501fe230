"""BS.1116: which systems lie reliably below the hidden reference."""

import numpy as np
import pandas as pd
from scipy import stats

from analysis.statistics.crossed.one_mean import p_values
from analysis.statistics.pairs.comparisons import hochberg
from analysis.statistics.pairs.models import Models
from analysis.statistics.scores import ALPHA

_KEY = ["task", "condition"]
_OF_ALL = ["mean_of_all", "se_of_all", "df_of_all", "ci_low_of_all", "ci_high_of_all"]
_WIDEST_GRADE = 4


def _tested(models: Models) -> pd.DataFrame:
    """Each system by its own grades: for new material where every system of its task allows it."""
    rows = []
    for task, own in models.items():
        is_general = all(own.own[name].can_generalise for name in own.systems)
        for name in own.systems:
            found = own.alone(name) if is_general else own.own[name].by_trial().on_these_items()
            rows.append((task, name, found.value, found.se, found.df, is_general))
    table = pd.DataFrame(rows, columns=[*_KEY, *_OF_ALL[:3], "audible_in_general"])
    mean, se, df = (table[name].astype(float) for name in _OF_ALL[:3])
    width = se * stats.t.ppf(1 - ALPHA / 2, df)
    table[_OF_ALL[3:]] = np.clip(np.c_[mean - width, mean + width], -_WIDEST_GRADE, _WIDEST_GRADE)
    # A system above the reference is no evidence of an impairment.
    p = pd.Series(p_values(mean, se, df), table.index).mask((mean >= 0) & se.notna(), 1.0)
    return table.assign(p_audible=p.groupby(table["task"]).transform(hochberg)).set_index(_KEY)


def with_audibility(
    summary: pd.DataFrame, kept: Models, everyone: Models
) -> tuple[pd.DataFrame, list[str]]:
    """Adds `p_audible`, and the mean of all listeners with its error, to the summary of the kept.

    Screening keeps those who graded low, so only all listeners give a fair test. The sentences
    say where the kept alone would mislead.
    """
    fair = _tested(everyone)
    chosen = fair if kept is everyone else _tested(kept)
    both = fair.join(chosen.add_suffix("_kept")).reset_index()
    seeming = both[(both["p_audible_kept"] < ALPHA) & ~(both["p_audible"] < ALPHA)]
    changes = [
        f"In {row.task}, {row.condition} would no longer seem below the hidden reference: its "
        f"mean is {row.mean_of_all:.2f} instead of {row.mean_of_all_kept:.2f}."
        for row in seeming.itertuples()
    ]
    return summary.join(fair, on=_KEY), changes
