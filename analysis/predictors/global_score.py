"""Predicting a listener's global score from their specific ones (Emiya et al. 2010, 3.5)."""

from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

from analysis.predictors.criteria import criteria
from analysis.predictors.training import Choice, Examples, Recipe, Trainer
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


def _leaving_both_out(recipe: Recipe, examples: Examples, subjects: Array) -> Array:
    """K and the penalty come from the other half of the listeners on the other half of the trials.

    That too sees neither the listener nor the trial, and takes four searches, not one a fold.
    """
    trials, predictions = examples.trials, np.full(len(examples.scores), np.nan)

    @cache
    def choice(subject_half: int, trial_half: int) -> Choice | None:
        apart = (subjects % 2 != subject_half) & (trials % 2 != trial_half)
        return Trainer(recipe, examples[apart]).train().choice if apart.sum() > 1 else None

    for subject, trial in np.unique(np.c_[subjects, trials], axis=0):
        if (known := (subjects != subject) & (trials != trial)).sum() > 1:
            fitted = Trainer(recipe, examples[known]).train(choice(subject % 2, trial % 2))
            tested = (subjects == subject) & (trials == trial)
            predictions[tested] = fitted.predict(examples.raw[tested])
    return predictions


def predict_global_score(
    ratings: pd.DataFrame, *, task: str = "global", seed: int = 0, new_listeners: bool = False
) -> pd.DataFrame:
    """Every subset of the other tasks as input to monotonic sigmoids, leaving a trial out.

    `training` is "collective", or "individual" for a mapping of each listener's own.
    `new_listeners` adds "other listeners", which leaves out the listener and the trial together.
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
            table[list(inputs)].to_numpy(),
            table[task].to_numpy(),
            np.ones(len(table)),
            trials,
            0 * trials,
        )
        outcomes = {"collective": _leaving_trials_out(recipe, examples)}
        outcomes["individual"] = np.empty(len(table))
        for own in (subjects == subject for subject in np.unique(subjects)):
            outcomes["individual"][own] = _leaving_trials_out(recipe, examples[own])
        if new_listeners:
            outcomes["other listeners"] = _leaving_both_out(recipe, examples, subjects)
        for training, predictions in outcomes.items():
            scheme = {"scheme": "both" if training == "other listeners" else "trial"}
            grid = pd.Series(predictions, table.index).unstack("subject")
            for sounds in ("systems", "all"):
                keep = (grid.index.get_level_values("role") == "system") | (sounds == "all")
                labels = {"inputs": " + ".join(inputs), "training": training, "sounds": sounds}
                rows.append(
                    labels | criteria(grid[keep].to_numpy(), rated[keep].to_numpy()) | scheme
                )
    return pd.DataFrame(rows)
