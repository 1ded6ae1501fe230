"""Cross-validation: a rating is predicted without its listener, its trial, both, or its study."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from analysis.predictors.criteria import correlation, paired
from analysis.predictors.dataset import Dataset
from analysis.predictors.training import Choice, Fitted, Recipe, Trainer, search
from stimuli.audio import Array

Scheme = Literal["subject", "trial", "both", "study"]
SCHEMES: tuple[Scheme, ...] = ("subject", "trial", "both")
ALL_SCHEMES: tuple[Scheme, ...] = (*SCHEMES, "study")
POOLED_SCHEMES: tuple[Scheme, ...] = ("trial", "study")
"""The usual ones for several studies."""


def is_possible(data: Dataset, scheme: Scheme) -> bool:
    listeners, trials = len(data.subjects) > 1, data.trials.max() > 1
    needs = {"subject": listeners, "trial": trials, "both": listeners and trials}
    return bool(needs.get(scheme, data.studies.any()))


def _splits(groups: Array, leave_out: bool) -> Iterator[tuple[Array, Array]]:
    """Yields masks of what is trained on and what is tested."""
    if leave_out:
        yield from ((groups != group, groups == group) for group in np.unique(groups))
    else:
        yield (np.ones(len(groups), bool),) * 2


def cross_validate(
    data: Dataset, recipe: Recipe, scheme: Scheme, choice: Choice | None = None
) -> Array:
    """Returns predictions as (sound, listener). Without `choice`, each fold makes its own."""
    raw = data.features[list(recipe.features)].to_numpy()
    predictions = np.full(data.scores.shape, np.nan)
    groups, everyone = data.studies if scheme == "study" else data.trials, len(data.subjects)
    for known_sounds, sounds in _splits(groups, scheme != "subject"):
        for known_listeners, listeners in _splits(
            np.arange(everyone), scheme in ("subject", "both")
        ):
            cells = np.ix_(sounds, listeners)
            if np.isnan(data.scores[cells]).all():
                continue
            if len((examples := data.examples(raw, known_sounds, known_listeners)).scores) > 1:
                predictions[cells] = (
                    Trainer(recipe, examples).train(choice).predict(raw[sounds])[:, None]
                )
    return np.where(np.isnan(data.scores), np.nan, predictions)


def chosen_on_test_folds(data: Dataset, recipe: Recipe, scheme: Scheme) -> Choice:
    """The papers' way: whatever gives the best accuracy on the very folds that report it."""

    def error(choice: Choice) -> float:
        predictions = cross_validate(data, recipe, scheme, choice)
        accuracies = [
            correlation(*paired(predictions[rows], data.scores[rows], "individual")[:2])
            for rows in data.by_study("systems")
        ]
        return 1 - float(np.nan_to_num(accuracies).mean())

    return search(recipe, error, margin=0)


def train_on_all(data: Dataset, recipe: Recipe, choice: Choice | None = None) -> Fitted:
    raw = data.features[list(recipe.features)].to_numpy()
    sounds, listeners = (np.ones(size, bool) for size in data.scores.shape)
    return Trainer(recipe, data.examples(raw, sounds, listeners)).train(choice)
