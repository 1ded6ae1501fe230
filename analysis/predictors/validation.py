"""Cross-validation: each rating is predicted without its listener, its trial, or both."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from analysis.predictors.criteria import correlation
from analysis.predictors.dataset import Dataset
from analysis.predictors.training import Choice, Fitted, Recipe, Trainer, search
from stimuli.audio import Array

Scheme = Literal["subject", "trial", "both"]
SCHEMES: tuple[Scheme, ...] = ("subject", "trial", "both")


def is_possible(data: Dataset, scheme: Scheme) -> bool:
    listeners, trials = len(data.subjects) > 1, data.trials.max() > 1
    return bool({"subject": listeners, "trial": trials, "both": listeners and trials}[scheme])


def _splits(groups: Array, leave_out: bool) -> Iterator[tuple[Array, Array]]:
    """Masks of what is trained on and what is tested."""
    if leave_out:
        yield from ((groups != group, groups == group) for group in np.unique(groups))
    else:
        yield (np.ones(len(groups), bool),) * 2


def cross_validate(
    data: Dataset, recipe: Recipe, scheme: Scheme, choice: Choice | None = None
) -> Array:
    """Predictions as (sound, listener). Without `choice`, each fold makes its own."""
    raw = data.features[list(recipe.features)].to_numpy()
    predictions = np.full(data.scores.shape, np.nan)
    for known_sounds, sounds in _splits(data.trials, scheme != "subject"):
        for known_listeners, listeners in _splits(np.arange(len(data.subjects)), scheme != "trial"):
            cells = np.ix_(sounds, listeners)
            examples = data.examples(raw, known_sounds, known_listeners)
            if len(examples.scores) > 1 and not np.isnan(data.scores[cells]).all():
                predictions[cells] = (
                    Trainer(recipe, examples).train(choice).predict(raw[sounds])[:, None]
                )
    return np.where(np.isnan(data.scores), np.nan, predictions)


def chosen_on_test_folds(data: Dataset, recipe: Recipe, scheme: Scheme) -> Choice:
    """The papers' way: whatever gives the best accuracy on the very folds that report it."""
    systems = (data.sounds["role"] == "system").to_numpy()

    def error(choice: Choice) -> float:
        predictions = cross_validate(data, recipe, scheme, choice)[systems]
        rated = ~np.isnan(predictions)
        return 1 - np.nan_to_num(correlation(predictions[rated], data.scores[systems][rated]))

    return search(recipe, error, margin=0)


def train_on_all(data: Dataset, recipe: Recipe, choice: Choice | None = None) -> Fitted:
    raw = data.features[list(recipe.features)].to_numpy()
    sounds, listeners = (np.ones(size, bool) for size in data.scores.shape)
    return Trainer(recipe, data.examples(raw, sounds, listeners)).train(choice)
