"""Fitting, validating and comparing predictors for every task."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, product
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from analysis.predictors import criteria
from analysis.predictors.ceiling import ceiling
from analysis.predictors.contenders import MODEL, contenders
from analysis.predictors.dataset import STUDY, Dataset, feature_names, make_dataset, unmatched
from analysis.predictors.figures import figures, margin, mean_of
from analysis.predictors.model import MODEL_FORMAT, Model, TaskModel, provenance, task_model
from analysis.predictors.training import MAX_UNITS, Choice, Recipe
from analysis.predictors.validation import (
    ALL_SCHEMES,
    POOLED_SCHEMES,
    SCHEMES,
    Scheme,
    chosen_on_test_folds,
    cross_validate,
    cross_validate_each,
    folds,
    is_possible,
    train_on_all,
)
from analysis.ratings.methods import as_scores
from protocols.support.errors import Notify, counted, listing, refuse, warn
from stimuli.audio import Array
from stimuli.support.progress import Progress, no_progress

__all__ = ["Fit", "fit_predictors"]

Row = dict[str, Any]
_PERFORMANCE = ("accuracy", "monotonicity", "consistency", "accuracy_low", "accuracy_high")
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
    by_study: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Empty unless several studies were pooled."""


def fit_predictors(
    ratings: pd.DataFrame,
    measures: pd.DataFrame,
    *,
    recipe: Recipe | None = None,
    schemes: Sequence[Scheme] = (),
    compare: bool = True,
    systems_only: bool = False,
    select_on_test_folds: bool = False,
    description: str = "",
    notify: Notify = warn,
    progress: Progress = no_progress,
) -> Fit:
    """`ratings` is the ratings table, already screened; `measures` has a row for each sound.

    For several studies, both come from `pool_studies`. By default the `schemes` are subject, trial
    and both; for several studies, trial and study.

    `compare` adds single measures and the papers' sets. `systems_only` keeps the hidden reference
    and anchors out of training. `select_on_test_folds` is the papers' way, which flatters.
    """
    ratings, recipe = as_scores(ratings), recipe or Recipe()
    schemes = schemes or (POOLED_SCHEMES if STUDY in ratings else SCHEMES)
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
        s for s in ALL_SCHEMES if s in schemes and all(is_possible(d, s) for d in datasets.values())
    ]
    if impossible := [scheme for scheme in schemes if scheme not in possible]:
        message = f"The scheme {listing(impossible)} cannot be run."
        remedy = (
            f"The schemes are {listing(ALL_SCHEMES)}; they need two listeners, three trials or "
            "two studies."
        )
        if not possible:
            raise refuse(message, remedy)
        notify(f"{message} {remedy}")
    recipes = contenders(recipe, compare=compare)
    tables: dict[str, list[Row]] = defaultdict(list)
    steps = sum(1 for data in datasets.values() for s in possible for _ in folds(data, s))
    steps += len(datasets) * len(recipes) if select_on_test_folds else 0
    models, done = {}, count(1)
    for task, data in datasets.items():
        study = _TaskStudy(data, possible, select_on_test_folds)
        # The matrices are far too small for BLAS's threads to pay.
        with threadpool_limits(1):
            study.validate(recipes, lambda: progress(next(done), steps))
            models[task] = study.finish(recipe)
        for name, rows in study.tables.items():
            tables[name] += [{"task": task, **row} for row in rows]
    kinds = ("performance", "ceiling", "correlations", "differences", "by_k", "predictions")
    return Fit(
        Model(
            format=MODEL_FORMAT,
            description=description,
            measures=provenance(measures),
            tasks=models,
        ),
        recipe,
        possible[-1],
        select_on_test_folds,
        unmatched=left_out,
        by_study=pd.DataFrame(tables["by_study"]),
        **{name: pd.DataFrame(tables[name]) for name in kinds},
    )


class _TaskStudy:
    def __init__(self, data: Dataset, schemes: list[Scheme], on_test_folds: bool) -> None:
        self._data, self._schemes, self._on_test_folds = data, schemes, on_test_folds
        self._draws: dict[str, Array] = {}
        self._accuracies: dict[str, float] = {}
        self._margin: float | None = None
        self.tables: dict[str, list[Row]] = defaultdict(list)

    def validate(self, recipes: dict[str, Recipe], after_step: Callable[[], object]) -> None:
        data, plans = self._data, dict[str, tuple[Recipe, Choice | None]]()
        for name, recipe in recipes.items():
            plans[name] = recipe, None
            if self._on_test_folds:
                plans[name] = recipe, chosen_on_test_folds(data, recipe, self._schemes[-1])
                after_step()
        self._fitted = train_on_all(data, *plans[MODEL])
        found = [cross_validate_each(data, [*plans.values()], s, after_step) for s in self._schemes]
        for name, *by_scheme in zip(recipes, *found, strict=True):
            self._record(name, by_scheme, recipes[name].seed)

    def _record(self, name: str, by_scheme: list[Array], seed: int) -> None:
        data, headline = self._data, self._schemes[-1]
        selection = "test folds" if self._on_test_folds else "training folds"
        for scheme, predictions in zip(self._schemes, by_scheme, strict=True):
            for against, sounds in _VIEWS:
                found = figures(data, predictions, sounds, against, seed, scheme)
                labels = {"predictor": name, "scheme": scheme, "against": against, "sounds": sounds}
                means = found.mean
                self.tables["performance"].append(
                    labels
                    | {name: means[name] for name in _PERFORMANCE}
                    | {"chosen_on": selection, "within_trials": means["within_trials"]}
                )
                for study, own in found.by_study.items() if data.studies.any() else ():
                    self.tables["by_study"].append({"study": study} | labels | own)
                if (scheme, against, sounds) == (headline, "mean", "systems"):
                    self._draws[name], self._accuracies[name] = found.draws, means["accuracy"]
            if name == MODEL:
                self.tables["predictions"] += self._predictions(scheme, predictions)
        # That scheme says nothing about new sounds.
        if name == MODEL and headline != "subject":
            self._margin = margin(data, predictions)

    def _predictions(self, scheme: Scheme, predictions: Array) -> list[Row]:
        low, high = self._data.scale
        *means, sounds = criteria.paired(predictions, self._data.scores, "mean")
        predicted, rated = (low + (high - low) * mean for mean in means)
        table = self._data.sounds.iloc[sounds].assign(
            scheme=scheme, predicted=predicted, rated=rated
        )
        if self._data.studies.any():
            table["study"] = np.array(self._data.study_names)[self._data.studies[sounds]]
        return table.to_dict("records")

    def finish(self, recipe: Recipe) -> TaskModel:
        data = self._data
        self.tables["ceiling"] = [
            {"against": against, "sounds": sounds, "accuracy": np.nan, "monotonicity": np.nan}
            | mean_of([ceiling(data.scores[own], against) for own in data.by_study(sounds)])
            for against, sounds in _VIEWS
        ]
        self.tables["correlations"] = list(self._correlations())
        differences = criteria.compare_predictors(self._accuracies, self._draws)
        self.tables["differences"] = differences.to_dict("records")
        # Leaving out listeners too changes little here, at many times the cost.
        scheme = "trial" if "trial" in self._schemes else self._schemes[-1]
        for units in range(1, 2 if recipe.mapping == "linear" else MAX_UNITS + 1):
            choice = replace(self._fitted.choice, units=units)
            predictions = cross_validate(data, recipe, scheme, choice)
            for against in ("individual", "mean"):
                found = [
                    criteria.criteria(predictions[own], data.scores[own], against=against)
                    for own in data.by_study("systems")
                ]
                labels = {"k": units, "scheme": scheme, "against": against}
                self.tables["by_k"].append(labels | mean_of(found))
        own = pd.DataFrame(row for row in self.tables["performance"] if row["predictor"] == MODEL)
        own = own.drop(columns="predictor")
        return task_model(self._fitted, recipe, data.scale, own, self._margin)

    def _correlations(self) -> Iterator[Row]:
        """Correlates the measures as they are, over the sounds where they are finite."""
        for (name, values), (against, sounds) in product(self._data.features.items(), _VIEWS):
            total, found, values = 0, [], values.to_numpy()
            for rows in (own & np.isfinite(values) for own in self._data.by_study(sounds)):
                scores = self._data.scores[rows]
                grid = np.broadcast_to(values[rows, None], scores.shape)
                measured, rated, _ = criteria.paired(grid, scores, against)
                total += len(rated)
                within = criteria.within_trials(grid, scores, self._data.trials[rows], against)
                found.append(
                    {
                        "pearson": criteria.correlation(measured, rated),
                        "spearman": criteria.rank_correlation(measured.round(10), rated.round(12)),
                        "within_trials": within,
                    }
                )
            labels = {"feature": name, "against": against, "sounds": sounds, "n": total}
            yield labels | mean_of(found)
