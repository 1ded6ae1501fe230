"""Fitting, validating and comparing predictors for every task."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from analysis.predictors import criteria
from analysis.predictors.ceiling import ceiling
from analysis.predictors.contenders import MODEL, contenders
from analysis.predictors.dataset import Dataset, feature_names, make_dataset, unmatched
from analysis.predictors.model import Model, TaskModel, provenance, task_model
from analysis.predictors.training import MAX_UNITS, Choice, Recipe
from analysis.predictors.validation import (
    SCHEMES,
    Scheme,
    chosen_on_test_folds,
    cross_validate,
    is_possible,
    train_on_all,
)
from protocols.support.errors import Notify, counted, ignore, listing, refuse
from stimuli.audio import Array
from stimuli.support.progress import Progress, no_progress

__all__ = ["Fit", "fit_predictors"]

Row = dict[str, Any]
_VIEWS = list(product(("individual", "mean"), ("systems", "all")))


@dataclass(frozen=True)
class Fit:
    """docs/predictors.md describes the tables."""

    model: Model
    recipe: Recipe
    headline_scheme: Scheme
    """The hardest scheme that was run."""
    on_test_folds: bool
    performance: pd.DataFrame
    ceiling: pd.DataFrame
    correlations: pd.DataFrame
    differences: pd.DataFrame
    by_k: pd.DataFrame
    predictions: pd.DataFrame
    unmatched: pd.DataFrame


def fit_predictors(
    ratings: pd.DataFrame,
    measures: pd.DataFrame,
    *,
    recipe: Recipe | None = None,
    schemes: Sequence[Scheme] = SCHEMES,
    compare: bool = True,
    systems_only: bool = False,
    select_on_test_folds: bool = False,
    description: str = "",
    notify: Notify = ignore,
    progress: Progress = no_progress,
) -> Fit:
    """`ratings` is the ratings table, already screened; `measures` has a row for each sound.

    `compare` adds single measures and the papers' sets. `systems_only` keeps the hidden reference
    and anchors out of training. `select_on_test_folds` is the papers' way, which flatters.
    """
    recipe = recipe or Recipe()
    recipe = replace(recipe, features=feature_names(measures, recipe.features))
    left_out = unmatched(ratings, measures, recipe.features)
    for lacks, rows in left_out.groupby("lacks", sort=False):
        names = listing(rows["trial"].astype(str) + "/" + rows["condition"].astype(str), most=4)
        notify(f"Left out for lack of {lacks}: {counted(len(rows), 'sound')} ({names}).")
    datasets = {
        task: make_dataset(rows, measures, recipe.features, systems_only=systems_only)
        for task, rows in ratings.groupby("task", sort=False)
    }
    possible = [
        s for s in SCHEMES if s in schemes and all(is_possible(d, s) for d in datasets.values())
    ]
    if impossible := [scheme for scheme in schemes if scheme not in possible]:
        message = f"The scheme {listing(impossible)} cannot be run."
        remedy = f"The schemes are {listing(SCHEMES)}; they need two listeners or three trials."
        if not possible:
            raise refuse(message, remedy)
        notify(f"{message} {remedy}")
    recipes = contenders(recipe, compare=compare)
    tables: dict[str, list[Row]] = defaultdict(list)
    models, steps = {}, len(datasets) * len(recipes)
    for number, (task, data) in enumerate(datasets.items()):
        study = _TaskStudy(data, possible, select_on_test_folds)
        # The matrices are far too small for BLAS's threads to pay.
        with threadpool_limits(1):
            for done, (name, each) in enumerate(recipes.items(), number * len(recipes) + 1):
                study.record(name, each, *study.cross_validate(each))
                progress(done, steps)
            models[task] = study.finish(recipe)
        for name, rows in study.tables.items():
            tables[name] += [{"task": task, **row} for row in rows]
    kinds = ("performance", "ceiling", "correlations", "differences", "by_k", "predictions")
    return Fit(
        Model(description=description, measures=provenance(measures), tasks=models),
        recipe,
        possible[-1],
        select_on_test_folds,
        unmatched=left_out,
        **{name: pd.DataFrame(tables[name]) for name in kinds},
    )


class _TaskStudy:
    def __init__(self, data: Dataset, schemes: list[Scheme], on_test_folds: bool) -> None:
        self._data, self._schemes, self._on_test_folds = data, schemes, on_test_folds
        self._systems = (data.sounds["role"] == "system").to_numpy()
        self._draws: dict[str, Array] = {}
        self._accuracies: dict[str, float] = {}
        self.tables: dict[str, list[Row]] = defaultdict(list)

    def _rows(self, sounds: str) -> Array:
        return self._systems | (sounds == "all")

    def cross_validate(self, recipe: Recipe) -> tuple[Choice | None, list[Array]]:
        data, schemes = self._data, self._schemes
        choice = chosen_on_test_folds(data, recipe, schemes[-1]) if self._on_test_folds else None
        return choice, [cross_validate(data, recipe, scheme, choice) for scheme in schemes]

    def record(
        self, name: str, recipe: Recipe, choice: Choice | None, outcomes: list[Array]
    ) -> None:
        data, headline = self._data, self._schemes[-1]
        if name == MODEL:
            self._fitted = train_on_all(data, recipe, choice)
        selection = "test folds" if choice else "training folds"
        for scheme, predictions in zip(self._schemes, outcomes, strict=True):
            for against, sounds in _VIEWS:
                own, scores, trials = (
                    x[self._rows(sounds)] for x in (predictions, data.scores, data.trials)
                )
                found = criteria.criteria(own, scores, against=against)
                draws = criteria.bootstrapped_accuracy(own, scores, trials, against, recipe.seed)
                low, high = criteria.interval(draws)
                self.tables["performance"].append(
                    {"predictor": name, "scheme": scheme, "against": against, "sounds": sounds}
                    | found
                    | {"accuracy_low": low, "accuracy_high": high, "chosen_on": selection}
                )
                if (scheme, against, sounds) == (headline, "mean", "systems"):
                    self._draws[name], self._accuracies[name] = draws, found["accuracy"]
            if name == MODEL:
                self.tables["predictions"] += list(self._predictions(scheme, predictions))

    def _predictions(self, scheme: Scheme, predictions: Array) -> Iterator[Row]:
        low, high = self._data.scale
        *means, sounds = criteria.paired(predictions, self._data.scores, "mean")
        predicted, rated = (low + (high - low) * mean for mean in means)
        table = self._data.sounds.iloc[sounds].assign(
            scheme=scheme, predicted=predicted, rated=rated
        )
        yield from table.to_dict("records")

    def finish(self, recipe: Recipe) -> TaskModel:
        data = self._data
        self.tables["ceiling"] = [
            {"against": against, "sounds": sounds, "accuracy": np.nan, "monotonicity": np.nan}
            | ceiling(data.scores[self._rows(sounds)], against)
            for against, sounds in _VIEWS
        ]
        self.tables["correlations"] = list(self._correlations())
        differences = criteria.compare_predictors(self._accuracies, self._draws)
        self.tables["differences"] = differences.to_dict("records")
        # Leaving out listeners too changes little here, at many times the cost.
        scheme = "trial" if "trial" in self._schemes else self._schemes[-1]
        for units in range(1, 2 if recipe.mapping == "linear" else MAX_UNITS + 1):
            choice = replace(self._fitted.choice, units=units)
            predictions = cross_validate(data, recipe, scheme, choice)[self._systems]
            self.tables["by_k"] += [
                {"k": units, "scheme": scheme, "against": against}
                | criteria.criteria(predictions, data.scores[self._systems], against=against)
                for against in ("individual", "mean")
            ]
        own = pd.DataFrame(row for row in self.tables["performance"] if row["predictor"] == MODEL)
        return task_model(self._fitted, recipe, data.scale, own.drop(columns="predictor"))

    def _correlations(self) -> Iterator[Row]:
        """Of the measures as they are, over the sounds where they are finite."""
        for (name, values), (against, sounds) in product(self._data.features.items(), _VIEWS):
            rows = self._rows(sounds) & np.isfinite(values.to_numpy())
            scores = self._data.scores[rows]
            grid = np.broadcast_to(values.to_numpy()[rows, None], scores.shape)
            measured, rated, _ = criteria.paired(grid, scores, against)
            yield {"feature": name, "against": against, "sounds": sounds, "n": len(rated)} | {
                "pearson": criteria.correlation(measured, rated),
                "spearman": criteria.rank_correlation(measured.round(10), rated.round(12)),
            }
