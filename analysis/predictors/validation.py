"""Cross-validation: a rating is predicted without its listener, its trial, both, or its study."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from analysis.predictors.criteria import correlation, paired
from analysis.predictors.dataset import Dataset
from analysis.predictors.training import Choice, Fitted, Recipe, Trainer, is_log_mapped, search
from stimuli.audio import Array
from stimuli.support.threads import thread_pool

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


def folds(data: Dataset, scheme: Scheme) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Yields masks of the known sounds and listeners, and then of the tested ones."""
    groups, everyone = data.studies if scheme == "study" else data.trials, len(data.subjects)
    for known_sounds, sounds in _splits(groups, scheme != "subject"):
        for known_listeners, listeners in _splits(
            np.arange(everyone), scheme in ("subject", "both")
        ):
            if not np.isnan(data.scores[np.ix_(sounds, listeners)]).all():
                yield known_sounds, known_listeners, sounds, listeners


def cross_validate_each(
    data: Dataset,
    plans: Sequence[tuple[Recipe, Choice | None]],
    scheme: Scheme,
    after_fold: Callable[[], object] = lambda: None,
) -> Array:
    """Returns predictions as (plan, sound, listener). A fold scales its features once for all."""
    names = tuple(dict.fromkeys(name for recipe, _ in plans for name in recipe.features))
    widest = {is_log_mapped(recipe): replace(recipe, features=names) for recipe, _ in plans}
    raw = data.features[list(names)].to_numpy()
    own_raws = [data.features[list(recipe.features)].to_numpy() for recipe, _ in plans]
    predictions = np.full((len(plans), *data.scores.shape), np.nan)

    def fill(fold: tuple[Array, Array, Array, Array]) -> None:
        known_sounds, known_listeners, sounds, listeners = fold
        if len((examples := data.examples(raw, known_sounds, known_listeners)).scores) > 1:
            trainers = {mapped: Trainer(recipe, examples) for mapped, recipe in widest.items()}
            cells = np.ix_(sounds, listeners)
            for (recipe, choice), own_raw, own in zip(plans, own_raws, predictions, strict=True):
                fitted = trainers[is_log_mapped(recipe)].narrowed(recipe).train(choice)
                own[cells] = fitted.predict(own_raw[sounds])[:, None]

    with thread_pool() as pool:
        # A fold that has nothing to choose is over too soon for threads to pay.
        each = map if all(choice for _, choice in plans) else pool.map
        for _ in each(fill, folds(data, scheme)):
            after_fold()
    predictions[:, np.isnan(data.scores)] = np.nan
    return predictions


def cross_validate(
    data: Dataset, recipe: Recipe, scheme: Scheme, choice: Choice | None = None
) -> Array:
    """Returns predictions as (sound, listener). Without `choice`, each fold makes its own."""
    return cross_validate_each(data, [(recipe, choice)], scheme)[0]


def chosen_on_test_folds(data: Dataset, recipe: Recipe, scheme: Scheme) -> Choice:
    """The papers' way: whatever gives the best accuracy on the very folds that report it."""

    def error(choice: Choice, _limit: float) -> float:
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
