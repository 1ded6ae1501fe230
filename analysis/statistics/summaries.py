"""Means, medians and their intervals, and how well listeners agree."""

import numpy as np
import pandas as pd
from scipy import sparse

from analysis.statistics.inference import half_width
from analysis.statistics.pairs.models import Models, fit_models
from analysis.statistics.scores import (
    SOUND,
    averaged,
    correlations,
    cut_intervals,
    others_mean,
    scale_ends,
)
from stimuli.audio import Array

__all__ = ["agreement", "interval_widths", "summarise", "summarise_sounds"]

BOOTSTRAP_DRAWS = 2000
_MODELLED = ["mean_general", "se_general", "df_general", "ci_low_general", "ci_high_general"]
_QUARTILES = ["q1", "median", "q3"]
_MOST_CELLS = 2_000_000
"""How many counts of the median's bootstrap are held at once."""


def _quartiles(scores: pd.DataFrame, keys: list[str]) -> Array:
    """(group, quartile), as ITU-R BS.1534-3: the medians of each half, the middle value in both."""
    groups = scores.groupby(keys, sort=False).ngroup().to_numpy()
    ordered = scores["score"].to_numpy(float)[np.lexsort((scores["score"], groups))]
    sizes = np.bincount(groups)
    starts, halves = np.cumsum(sizes) - sizes, (sizes + 1) // 2
    spans = ((starts, halves), (starts, sizes), (starts + sizes - halves, halves))
    return np.column_stack(
        [(ordered[at + (n - 1) // 2] + ordered[at + n // 2]) / 2 for at, n in spans]
    )


def _described(scores: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = scores.groupby(keys, sort=False)["score"]
    table = groups.agg(n="size", mean="mean", sd="std")
    width = half_width(table["sd"], table["n"] - 1) / np.sqrt(table["n"])
    table["ci_low"], table["ci_high"] = table["mean"] - width, table["mean"] + width
    table[_QUARTILES] = _quartiles(scores, keys)
    table["role"] = scores.groupby(keys, sort=False)["role"].first()
    return table[["n", "mean", "ci_low", "ci_high", "median", "q1", "q3", "sd", "role"]]


def summarise_sounds(ratings: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each task, trial and condition."""
    table = _described(averaged(ratings), SOUND).reset_index()
    return cut_intervals(table, *scale_ends(ratings, table["task"]))


def summarise(
    ratings: pd.DataFrame, *, rng: np.random.Generator | None = None, models: Models | None = None
) -> pd.DataFrame:
    """Returns a row for each task and condition, best first; see docs/statistics.md.

    `models` are those of the same ratings, where they have been fitted already.
    """
    rng = rng or np.random.default_rng(0)
    models = fit_models(ratings) if models is None else models
    scores, keys = averaged(ratings), ["task", "condition"]
    listeners = scores.groupby([*keys, "subject"], sort=False, as_index=False).agg(
        score=("score", "mean"), count=("score", "size"), role=("role", "first")
    )
    # The spread of their means knows no weights, so it leaves out those who have barely begun.
    listeners["usual"] = 2 * listeners["count"] >= listeners.groupby(keys)["count"].transform(
        "median"
    )
    table = _described(listeners[listeners["usual"]], keys)
    of_listeners, grades = table[_QUARTILES], scores.groupby(keys)
    table[_QUARTILES] = _described(scores, keys)[_QUARTILES]
    weighted = {
        key: _weighted(own, grades.get_group(key), rng) for key, own in listeners.groupby(keys)
    }
    table["trials"] = scores.groupby(keys)["trial"].nunique()
    for column, is_general in (("adjusted_mean", True), ("adjusted_mean_these_trials", False)):
        adjusted = {task: own.adjusted_means(is_general=is_general) for task, own in models.items()}
        table[column] = [adjusted[task][name] for task, name in table.index]
    for column, values in pd.DataFrame([weighted[key] for key in table.index]).items():
        table[column] = values.to_numpy()
    means, kinds = zip(*(models[task].means[name] for task, name in table.index), strict=True)
    mean, se, df = np.array([(each.value, each.se, each.df) for each in means], float).T
    mean = np.where(np.array(kinds) == "own", mean, table["adjusted_mean"])
    width = half_width(se, df)
    table[_MODELLED] = np.column_stack(
        [np.where(np.isnan(se), np.nan, mean), se, df, mean - width, mean + width]
    )
    table["model"], table["ratings"] = kinds, ratings.groupby(keys).size()
    table["materials"] = [len(set(models[task].own[name].materials)) for task, name in table.index]
    table["half_width_general"] = width
    table = table.join(of_listeners.add_prefix("listener_")).reset_index()
    table = cut_intervals(table, *scale_ends(ratings, table["task"]))
    order = np.lexsort((-table["adjusted_mean"].round(9), pd.factorize(table["task"])[0]))
    return table.iloc[order].reset_index(drop=True)


def resampled_medians(grades: Array, listeners: Array, draws: Array) -> Array:
    """Returns the median grade of each panel that is drawn.

    Args:
        grades: All those of one condition.
        listeners: The number of each grade's listener.
        draws: (panel, place), the numbers of the listeners in each panel.
    """
    values, kinds = np.unique(grades, return_inverse=True)
    given = sparse.csr_array((np.ones(len(grades)), (listeners, kinds)))
    medians, step = [], max(1, _MOST_CELLS // max(given.shape))
    for start in range(0, len(draws), step):
        own = draws[start : start + step]
        panels = np.repeat(np.arange(len(own)), own.shape[1])
        shape = len(own), given.shape[0]
        times = sparse.coo_array((np.ones(own.size), (panels, own.ravel())), shape).toarray()
        up_to = np.cumsum(times @ given, axis=1)
        half = up_to[:, -1:] / 2
        medians.append((values[(up_to < half).sum(1)] + values[(up_to <= half).sum(1)]) / 2)
    return np.concatenate(medians)


def _weighted(
    listeners: pd.DataFrame, grades: pd.DataFrame, rng: np.random.Generator
) -> dict[str, float]:
    """Averages all ratings, with listeners as clusters (Bell and McCaffrey's correction)."""
    listeners = listeners.sort_values("score")
    means, counts = listeners["score"].to_numpy(), listeners["count"].to_numpy()
    shares = counts / counts.sum()
    mean, width, ends = shares @ means, np.nan, [np.nan] * 4
    if len(means) > 1:
        variance = ((shares * (means - mean)) ** 2 / (1 - shares)).sum()
        # Their degrees of freedom, for listeners' means of variance 1 / count.
        odds = shares**2 / (1 - shares)
        df = 1 / ((shares**2).sum() + odds.sum() ** 2 - (odds**2).sum())
        width = half_width(np.sqrt(variance), df)
        draws = rng.integers(len(means), size=(BOOTSTRAP_DRAWS, len(means)))
        ends[:2] = np.percentile(np.average(means[draws], 1, counts[draws]), [2.5, 97.5])
        whose = pd.Index(listeners["subject"]).get_indexer(grades["subject"])
        medians = resampled_medians(grades["score"].to_numpy(float), whose, draws)
        ends[2:] = np.percentile(medians, [2.5, 97.5])
    names = ["mean_boot_low", "mean_boot_high", "median_boot_low", "median_boot_high"]
    described = {"n": len(means), "mean": mean, "ci_low": mean - width, "ci_high": mean + width}
    return described | dict(zip(names, ends, strict=True)) | {"half_width": width}


def interval_widths(sounds: pd.DataFrame) -> pd.DataFrame:
    """Returns table 2 of Emiya et al. (2011): half-widths over the systems' sounds, by task."""
    systems = sounds[sounds["role"] == "system"]
    widths = ((systems["ci_high"] - systems["ci_low"]) / 2).groupby(systems["task"], sort=False)
    return widths.agg(smallest="min", mean="mean", largest="max").reset_index()


def _agreement(scores: pd.DataFrame) -> tuple[float, float]:
    """Returns Krippendorff's alpha for interval data, and the mean correlation with the others."""
    sounds = scores.groupby(["trial", "condition"])["score"]
    own = scores["score"].where(sounds.transform("size") > 1)
    total = own.dropna().var()
    alpha = 1 - sounds.transform("var").mean() / total if total > 0 else np.nan
    both = pd.DataFrame({"own": own, "others": others_mean(scores, SOUND)})
    both -= both.groupby(scores["subject"]).transform("mean")
    return alpha, correlations(both, scores["subject"]).mean()


def agreement(ratings: pd.DataFrame) -> pd.DataFrame:
    """Measures how well listeners agree in each task, for all sounds and for the systems' alone."""
    rows = [
        (task, sounds, *_agreement(part))
        for task, scores in averaged(ratings).groupby("task", sort=False)
        for sounds, part in (("systems", scores[scores["role"] == "system"]), ("all", scores))
    ]
    return pd.DataFrame(rows, columns=["task", "sounds", "alpha", "correlation_with_others"])
