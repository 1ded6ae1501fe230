"""Every pair of conditions: for new listeners and new material, and on these trials alone."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests

from analysis.statistics.crossed.contrasts import Pairs
from analysis.statistics.crossed.model import (
    MAX_CONDITIONS,
    MIN_TRIALS,
    CrossedModel,
    Models,
    fit_models,
)
from analysis.statistics.pairs.median_test import MedianTest
from analysis.statistics.scores import ALPHA, averaged
from stimuli.audio import Array

__all__ = ["compare_conditions"]

COLUMNS = [
    *("task", "higher", "lower", "n", "trials", "difference", "ci_low", "ci_high", "t", "dz"),
    *("p", "p_median", "p_adjusted", "p_median_adjusted", "significant", "df"),
    *("difference_general", "se_general", "df_general", "ci_low_general", "ci_high_general"),
    *(
        "p_general",
        "p_general_adjusted",
        "significant_general",
        "se_general_own",
        "doubtful_general",
    ),
]
_PAIRED_SHARE = 0.8
_LARGER = 1.15
"""A pair's own error counts from this multiple of the model's. Below it, most is noise."""


def compare_conditions(
    ratings: pd.DataFrame, *, rng: np.random.Generator | None = None, models: Models | None = None
) -> pd.DataFrame:
    """A row a pair, with Hochberg's correction within each task; see docs/statistics.md.

    `models` are those of the same ratings, where they have been fitted already.
    """
    models = fit_models(ratings) if models is None else models
    rng, median_tests, tables = rng or np.random.default_rng(0), {}, []
    for task, scores in averaged(ratings).groupby("task", sort=False):
        listeners = scores["subject"].nunique()
        if listeners < 2 or not 2 <= scores["condition"].nunique() <= MAX_CONDITIONS:
            continue
        if listeners not in median_tests:
            median_tests[listeners] = MedianTest(rng, listeners)
        rows = list(_task_rows(scores, models.get(task), median_tests[listeners]))
        tables.append(_tested(pd.DataFrame(rows)).assign(task=task)[COLUMNS])
    if not tables:
        return pd.DataFrame(columns=COLUMNS).astype(
            {"significant": bool, "significant_general": bool, "doubtful_general": bool}
        )
    return pd.concat(tables, ignore_index=True)


Estimate = tuple[float, float, float, float, float]
"""A difference; its standard error and df on these trials; and those in general."""


def _estimates(model: CrossedModel, pairs: Pairs) -> list[Estimate]:
    errors = (*model.errors_on_these_trials(pairs), *model.errors_in_general(pairs))
    return list(zip(pairs.values(model.means), *errors, strict=True))


def _samples(means: pd.Series) -> dict[str, Array]:
    return {name: own.to_numpy() for name, own in means.groupby("condition")}


def _task_rows(
    scores: pd.DataFrame, model: CrossedModel | None, median_test: MedianTest
) -> Iterator[dict[str, object]]:
    of_systems, system_samples, own_errors = {}, {}, {}
    if model:
        pairs = Pairs(*np.triu_indices(len(model.conditions), 1))
        for (a, b), (difference, *errors), *own_error in zip(
            combinations(model.conditions, 2),
            _estimates(model, pairs),
            *model.own_errors_in_general(pairs),
            strict=True,
        ):
            own_errors[a, b] = own_errors[b, a] = own_error
            of_systems[a, b], of_systems[b, a] = (difference, *errors), (-difference, *errors)
        system_samples = _samples(model.listener_means())
    rows = dict(list(scores.groupby("condition", sort=False)))
    heard = {name: (set(own["subject"]), set(own["trial"])) for name, own in rows.items()}
    for a, b in combinations(rows, 2):
        if (a, b) in of_systems:
            estimate, samples = of_systems[a, b], system_samples
        else:
            estimate, samples = _with_control(rows[a], rows[b])
        higher, lower = (a, b) if estimate[0] >= -1e-9 else (b, a)
        yield {
            "higher": higher,
            "lower": lower,
            "n": len(heard[a][0] | heard[b][0]),
            "trials": len(heard[a][1] & heard[b][1]),
            "difference": abs(estimate[0]),
            **dict(zip(("se", "df", "se_general", "df_general"), estimate[1:], strict=True)),
            **dict(
                zip(("se_general_own", "df_own"), own_errors.get((a, b), [np.nan] * 2), strict=True)
            ),
            "p_median": median_test.p_value(samples[higher], samples[lower]),
        }


def _with_control(first: pd.DataFrame, second: pd.DataFrame) -> tuple[Estimate, dict[str, Array]]:
    """A reference or an anchor varies unlike any system, so such a pair has a model of its own."""
    both = pd.concat([first, second])
    shared = first.merge(
        second[["subject", "trial", "score"]], on=["subject", "trial"], suffixes=("", "_other")
    )
    if len(shared) < _PAIRED_SHARE * min(len(first), len(second)):
        model = CrossedModel(both)
        return _estimates(model, Pairs(np.array([0]), np.array([1])))[0], _samples(
            model.listener_means()
        )
    model = CrossedModel(shared.assign(score=shared["score"] - shared["score_other"]))
    means = shared.groupby("subject")[["score", "score_other"]].mean().to_numpy().T
    return _estimates(model, Pairs(np.array([0])))[0], dict(
        zip(both["condition"].unique(), means, strict=True)
    )


def hochberg(p: pd.Series) -> pd.Series:
    tested = p.dropna()
    adjusted = multipletests(tested, method="sh")[1] if len(tested) else []
    return pd.Series(adjusted, tested.index, float).reindex(p.index)


def _tested(table: pd.DataFrame) -> pd.DataFrame:
    difference = table["difference_general"] = table["difference"]
    for kind in ("", "_general"):
        se, df = table[f"se{kind}"], table[f"df{kind}"]
        width = se * stats.t.ppf(1 - ALPHA / 2, df)
        table[f"ci_low{kind}"], table[f"ci_high{kind}"] = difference - width, difference + width
        table[f"t{kind}"] = difference / se.where(se > 1e-9)
        table[f"p{kind}"] = 2 * stats.t.sf(table[f"t{kind}"], df)
    # With no spread there is no t; the sign test is exact.
    signs = (0.5 ** table["df"]).where(difference > 1e-9, 1.0)
    table["p"] = table["p"].mask(table["se"] <= 1e-9, signs)
    table["dz"] = table["t"] / np.sqrt(table["df"] + 1)
    table["difference_general"] = difference.where(table["se_general"].notna())
    for column in ("p", "p_median", "p_general"):
        table[f"{column}_adjusted"] = hochberg(table[column])
    table["significant"] = table["p_adjusted"] < ALPHA
    table["significant_general"] = table["p_general_adjusted"] < ALPHA
    is_wider = table["se_general_own"] > _LARGER * table["se_general"]
    is_wider &= table["df_own"] >= MIN_TRIALS - 1
    p_own = 2 * stats.t.sf(difference / table["se_general_own"].where(is_wider), table["df_own"])
    holds_anyway = hochberg(table["p_general"].mask(is_wider, p_own)) < ALPHA
    table["doubtful_general"] = table["significant_general"] & is_wider & ~holds_anyway
    return table
