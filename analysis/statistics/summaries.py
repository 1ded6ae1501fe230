"""Means, medians and their intervals. The listener is the unit throughout."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from analysis.statistics.scores import SOUND, averaged
from stimuli.audio import Array

__all__ = ["agreement", "interval_widths", "summarise", "summarise_sounds"]

BOOTSTRAP_DRAWS = 2000


def quartiles(values: Array) -> tuple[float, float, float]:
    """As ITU-R BS.1534-3: the medians of each half, with the middle value in both."""
    ordered = np.sort(values)
    half = (len(ordered) + 1) // 2
    lower, middle, upper = (np.median(part) for part in (ordered[:half], ordered, ordered[-half:]))
    return float(lower), float(middle), float(upper)


def half_width(deviation: Array | float, count: Array | int) -> Any:
    """Of the 95 % interval of a mean, by Student's t."""
    return stats.t.ppf(0.975, count - 1) * deviation / np.sqrt(count)


def _described(scores: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = scores.groupby(keys, sort=False)["score"]
    table = groups.agg(n="size", mean="mean", sd="std")
    width = half_width(table["sd"], table["n"])
    table["ci_low"], table["ci_high"] = table["mean"] - width, table["mean"] + width
    spread = groups.apply(lambda values: quartiles(values.to_numpy()))
    table[["q1", "median", "q3"]] = pd.DataFrame(list(spread), spread.index)
    table["role"] = scores.groupby(keys, sort=False)["role"].first()
    return table[["n", "mean", "ci_low", "ci_high", "median", "q1", "q3", "sd", "role"]]


def summarise_sounds(ratings: pd.DataFrame) -> pd.DataFrame:
    """A row for each task, trial and condition."""
    return _described(averaged(ratings), SOUND).reset_index()


def summarise(ratings: pd.DataFrame, *, rng: np.random.Generator | None = None) -> pd.DataFrame:
    """A row for each task and condition, on listeners' means over trials; best first."""
    rng = rng or np.random.default_rng(0)
    scores, keys = averaged(ratings), ["task", "condition"]
    means = scores.groupby([*keys, "subject"], sort=False).agg({"score": "mean", "role": "first"})
    table = _described(means.reset_index(), keys)
    table["trials"] = scores.groupby(keys)["trial"].nunique()
    table["adjusted_mean"] = pd.concat(
        {task: _adjusted_means(rows) for task, rows in scores.groupby("task")}
    )
    intervals = {key: _bootstrap(s.to_numpy(), rng) for key, s in means["score"].groupby(keys)}
    names = ["mean_boot_low", "mean_boot_high", "median_boot_low", "median_boot_high"]
    table[names] = [intervals[key] for key in table.index]
    table = table.reset_index()
    order = np.lexsort((-table["adjusted_mean"].round(9), pd.factorize(table["task"])[0]))
    return table.iloc[order].reset_index(drop=True)


def _bootstrap(values: Array, rng: np.random.Generator) -> list[float]:
    if len(values) < 2:
        return [np.nan] * 4
    draws = rng.choice(np.sort(values), (BOOTSTRAP_DRAWS, len(values)))
    ends = [np.percentile(each(draws, axis=1), [2.5, 97.5]) for each in (np.mean, np.median)]
    return [*ends[0], *ends[1]]


def _adjusted_means(scores: pd.DataFrame) -> pd.Series:
    """Each condition's mean as if it had been in every trial, from an additive model.

    Only systems set a trial's level: the reference and the anchors say nothing about it.
    """
    result = scores.groupby(["condition", "subject"])["score"].mean().groupby("condition").mean()
    systems = scores[scores["role"] == "system"]
    sounds = systems.groupby(["trial", "condition"], as_index=False)["score"].mean()
    conditions, trials = (pd.get_dummies(sounds[c], dtype=float) for c in ("condition", "trial"))
    if len(sounds) < conditions.shape[1] * trials.shape[1]:
        model = np.hstack([conditions, trials - 1 / trials.shape[1]])
        weights, _, rank, _ = np.linalg.lstsq(model, sounds["score"], rcond=1e-9)
        # Systems that are linked by no chain of shared trials cannot be adjusted.
        if rank == model.shape[1] - 1:
            result[conditions.columns] = weights[: conditions.shape[1]]
    return result


def interval_widths(sounds: pd.DataFrame) -> pd.DataFrame:
    """Table 2 of Emiya et al. (2011): half-widths over the systems' sounds, by task."""
    systems = sounds[sounds["role"] == "system"]
    widths = (systems["ci_high"] - systems["mean"]).groupby(systems["task"], sort=False)
    return widths.agg(smallest="min", mean="mean", largest="max").reset_index()


def _krippendorff(scores: pd.DataFrame) -> float:
    """Alpha for interval data, from sounds (rows) by listeners with gaps."""
    scores = scores[scores.count(axis=1) > 1]
    counts, total = scores.count(axis=1), scores.stack().var()
    return 1 - (scores.var(axis=1) * counts).sum() / counts.sum() / total if total > 0 else np.nan


def agreement(ratings: pd.DataFrame) -> pd.DataFrame:
    """By task, for all sounds and for the systems' alone."""
    rows = []
    for task, scores in averaged(ratings).groupby("task", sort=False):
        for sounds, part in (("systems", scores[scores["role"] == "system"]), ("all", scores)):
            grid = part.pivot_table("score", ["trial", "condition"], "subject")
            others = (-grid).add(grid.sum(axis=1), axis=0).div(grid.count(axis=1) - 1, axis=0)
            own, others = grid.where(others.notna()), others - others.mean()
            own = own - own.mean()
            spread = ((own**2).sum() * (others**2).sum()) ** 0.5
            correlations = (own * others).sum() / spread.where(spread > 1e-9)
            rows.append((task, sounds, _krippendorff(grid), correlations.mean()))
    return pd.DataFrame(rows, columns=["task", "sounds", "alpha", "correlation_with_others"])
