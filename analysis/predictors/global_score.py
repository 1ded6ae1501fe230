"""Predicting a listener's global score from their specific ones (Emiya et al. 2010, 3.5)."""

from itertools import combinations

import numpy as np
import pandas as pd

from analysis.predictors.criteria import criteria
from analysis.predictors.training import Examples, Recipe, Trainer
from analysis.statistics.scores import averaged, in_percent
from protocols.support.errors import listing, refuse
from stimuli.audio import Array

__all__ = ["predict_global_score"]

MAX_SPECIFIC_TASKS = 5


def _leaving_trials_out(recipe: Recipe, examples: Examples) -> Array:
    predictions = np.full(len(examples.scores), np.nan)
    for trial in np.unique(examples.trials):
        tested = examples.trials == trial
        if (~tested).sum() > 1:
            predictions[tested] = (
                Trainer(recipe, examples[~tested]).train().predict(examples.raw[tested])
            )
    return predictions


def predict_global_score(
    ratings: pd.DataFrame, *, task: str = "global", seed: int = 0
) -> pd.DataFrame:
    """Every subset of the other tasks as input to monotonic sigmoids, leaving a trial out.

    `training` is "collective", or "individual" for a mapping of each listener's own.
    """
    scores = averaged(in_percent(ratings))
    table = scores.pivot_table("score", ["role", "trial", "condition", "subject"], "task") / 100
    specific = [name for name in ratings["task"].unique() if name != task]
    table = table.dropna()
    if task not in table or not 1 <= len(specific) <= MAX_SPECIFIC_TASKS or table.empty:
        raise refuse(
            f"The global score needs the task {task!r} and 1 to {MAX_SPECIFIC_TASKS} others, "
            f"rated by the same listeners; there are {listing(table.columns)}."
        )
    trials, subjects = (
        pd.factorize(table.index.get_level_values(n))[0] for n in ("trial", "subject")
    )
    rated, rows = table[task].unstack("subject"), []
    for inputs in (s for size in range(len(specific)) for s in combinations(specific, size + 1)):
        recipe = Recipe(features=inputs, select_features=False, monotonic=True, seed=seed)
        examples = Examples(
            table[list(inputs)].to_numpy(), table[task].to_numpy(), np.ones(len(table)), trials
        )
        for training, groups in (("collective", 0 * subjects), ("individual", subjects)):
            predictions = np.empty(len(table))
            for group in np.unique(groups):
                predictions[groups == group] = _leaving_trials_out(
                    recipe, examples[groups == group]
                )
            grid = pd.Series(predictions, table.index).unstack("subject")
            for sounds in ("systems", "all"):
                keep = (grid.index.get_level_values("role") == "system") | (sounds == "all")
                labels = {"inputs": " + ".join(inputs), "training": training, "sounds": sounds}
                rows.append(labels | criteria(grid[keep].to_numpy(), rated[keep].to_numpy()))
    return pd.DataFrame(rows)
