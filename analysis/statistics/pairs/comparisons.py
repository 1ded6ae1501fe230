"""Every pair of conditions: for new listeners and new material, and on these trials alone."""

from itertools import combinations

import numpy as np
import pandas as pd

from analysis.statistics.crossed.model import MAX_CONDITIONS
from analysis.statistics.crossed.one_mean import NO_SPREAD, p_values
from analysis.statistics.inference import half_width, hochberg
from analysis.statistics.pairs.items import deciding_material
from analysis.statistics.pairs.median_test import MedianTest
from analysis.statistics.pairs.models import Models, TaskModels, fit_models
from analysis.statistics.scores import ALPHA, cut_intervals, scale_ends

__all__ = ["compare_conditions"]

COLUMNS = [
    *("task", "higher", "lower", "n", "trials", "difference", "ci_low", "ci_high", "t", "dz"),
    *("p", "p_median", "p_adjusted", "p_median_adjusted", "significant", "df"),
    *("difference_general", "se_general", "df_general", "ci_low_general", "ci_high_general"),
    *("p_general", "p_general_adjusted", "significant_general"),
    *("se_general_own", "doubtful_general", "model", "materials", "materials_higher", "hangs_on"),
]


def compare_conditions(
    ratings: pd.DataFrame, *, rng: np.random.Generator | None = None, models: Models | None = None
) -> pd.DataFrame:
    """Returns a row a pair, with Hochberg's correction within each task; see docs/statistics.md.

    `models` are those of the same ratings, where they have been fitted already.
    """
    models = fit_models(ratings) if models is None else models
    rng, median_tests, tables = rng or np.random.default_rng(0), {}, []
    for task, own in _comparable(models).items():
        if (listeners := own.scores["subject"].nunique()) not in median_tests:
            median_tests[listeners] = MedianTest(rng, listeners)
        table = _tested(own)
        table["p_median"] = [median_tests[listeners].p_value(*pair) for pair in table["samples"]]
        table["p_median_adjusted"] = hochberg(table["p_median"])
        tables.append(_with_materials(table, own).assign(task=task)[COLUMNS])
    if not tables:
        return _no_pairs()
    table = pd.concat(tables, ignore_index=True)
    low, high = scale_ends(ratings, table["task"])
    return cut_intervals(table, low - high, high - low)


def tested_pairs(models: Models) -> pd.DataFrame:
    """Runs the t-tests of `compare_conditions`, without its slower columns."""
    tables = [_tested(own).assign(task=task) for task, own in _comparable(models).items()]
    return pd.concat(tables, ignore_index=True) if tables else _no_pairs()


def holding_pairs(comparisons: pd.DataFrame, *, is_general: bool) -> set[tuple[str, str, str]]:
    """Returns the task, higher and lower condition of each difference that holds in one scope."""
    rows = comparisons[comparisons["significant_general" if is_general else "significant"]]
    return {
        (row.task, row.higher, row.lower)
        if is_general or row.difference >= 0
        else (row.task, row.lower, row.higher)
        for row in rows.itertuples()
    }


def _no_pairs() -> pd.DataFrame:
    flags = ("significant", "significant_general", "doubtful_general")
    return pd.DataFrame(columns=COLUMNS).astype(dict.fromkeys(flags, bool))


def _comparable(models: Models) -> Models:
    return {
        task: own
        for task, own in models.items()
        if own.scores["subject"].nunique() > 1 and 2 <= len(own.compared) <= MAX_CONDITIONS
    }


def _estimated(models: TaskModels) -> pd.DataFrame:
    heard = {name: (set(own.listeners), set(own.trials)) for name, own in models.own.items()}
    rows = []
    for higher, lower in combinations(models.compared, 2):
        found = models.difference(higher, lower)
        is_general = not np.isnan(found.general.se)
        if (found.general if is_general else found.here).value < -NO_SPREAD:
            higher, lower, found = lower, higher, -found
        rows.append(
            {
                "higher": higher,
                "lower": lower,
                "model": found.model,
                "n": len(heard[higher][0] | heard[lower][0]),
                "trials": len(heard[higher][1] & heard[lower][1]),
                "difference": found.here.value,
                "se": found.here.se,
                "df": found.here.df,
                "difference_general": found.general.value if is_general else np.nan,
                "se_general": found.general.se,
                "df_general": found.general.df,
                "samples": found.samples,
            }
        )
    return pd.DataFrame(rows)


def _tested(models: TaskModels) -> pd.DataFrame:
    table = _estimated(models)
    for scope in ("", "_general"):
        difference, se, df = (table[name + scope] for name in ("difference", "se", "df"))
        table[f"difference{scope}"] = difference = difference.mask(difference.abs() <= NO_SPREAD, 0)
        width = half_width(se, df)
        table[f"ci_low{scope}"], table[f"ci_high{scope}"] = difference - width, difference + width
        table[f"p{scope}"] = p_values(difference, se, df)
        table[f"p{scope}_adjusted"] = hochberg(table[f"p{scope}"])
        table[f"significant{scope}"] = table[f"p{scope}_adjusted"] < ALPHA
    table["t"] = table["difference"] / table["se"].where(table["se"] > NO_SPREAD)
    table["dz"] = table["t"] / np.sqrt(table["df"] + 1)
    return table


def _with_materials(table: pd.DataFrame, models: TaskModels) -> pd.DataFrame:
    """Adds what single materials show, and the columns that say how far a row stands alone."""
    rows, tests = [], int(table["p_general"].notna().sum())
    for row in table.itertuples():
        if row.model != "own" or not {row.higher, row.lower} <= set(models.systems):
            rows.append((np.nan, np.nan, ""))
            continue
        shared = models.differences(row.higher, row.lower)
        items = shared.means(shared.materials)
        deciding = deciding_material(
            shared, p=row.p_general, holds=row.significant_general, tests=tests
        )
        name = "" if deciding is None else models.materials[deciding]
        rows.append((len(items), (items > NO_SPREAD).sum(), name))
    table = table.join(pd.DataFrame(rows, columns=["materials", "materials_higher", "hangs_on"]))
    is_borrowed = table["model"] == "pooled"
    return table.assign(
        se_general_own=table["se_general"].mask(is_borrowed),
        doubtful_general=table["significant_general"] & (is_borrowed | table["hangs_on"].ne("")),
    )
