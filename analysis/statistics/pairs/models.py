"""Which model answers each question about a task's ratings.

Systems differ in how much they vary, and related ones vary together. So a system, or a pair, is
judged by its own ratings wherever those suffice. Only thin evidence borrows from the others.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd

from analysis.ratings.materials import materials_of
from analysis.ratings.methods import rows_with
from analysis.statistics.crossed.contrasts import Pairs
from analysis.statistics.crossed.model import (
    MAX_CONDITIONS,
    MIN_LISTENERS,
    MIN_TRIALS,
    CrossedModel,
)
from analysis.statistics.crossed.one_mean import Estimate, OneMean
from analysis.statistics.crossed.terms import WORDS
from analysis.statistics.pairs.ranking import agreeing_means
from analysis.statistics.scores import averaged
from protocols.support.errors import spoken
from stimuli.audio import Array

PAIRED_SHARE = 0.8
"""Of the rarer condition's ratings, with one of the other by the same listener and trial."""
WHOLE_SHARE = 0.95
"""Of the task's pages. The mean of a system with fewer must allow for those that it lacks."""

Model = Literal["own", "clustered", "pooled"]
"""A fit to a condition's own scores, or a pair's own differences; the crossed model's estimate with
an error from their own spread; or that model with its one spread for all."""


@dataclass(frozen=True)
class Scores:
    """One condition's scores, or two conditions' differences, by numbered listener and trial."""

    listeners: Array
    trials: Array
    materials: Array
    values: Array

    def where(self, rows: Array) -> "Scores":
        return Scores(*(column[rows] for column in vars(self).values()))

    @property
    def can_generalise(self) -> bool:
        return (
            len(np.unique(self.listeners)) >= MIN_LISTENERS
            and len(np.unique(self.materials)) >= MIN_TRIALS
        )

    @property
    def has_shared_materials(self) -> bool:
        return len(np.unique(self.materials)) < len(np.unique(self.trials))

    def by_trial(self) -> OneMean:
        return OneMean(self.listeners, self.trials, self.values)

    def by_material(self) -> OneMean:
        return OneMean(self.listeners, self.materials, self.values)

    def means(self, groups: Array) -> pd.Series:
        names, places = np.unique(groups, return_inverse=True)
        return pd.Series(np.bincount(places, self.values) / np.bincount(places), names)


@dataclass(frozen=True)
class Difference:
    """The first of two conditions less the second."""

    model: Model
    here: Estimate
    """On these trials alone."""
    general: Estimate
    samples: tuple[Array, Array]
    """Each condition's means by listener."""

    def __neg__(self) -> "Difference":
        return Difference(self.model, -self.here, -self.general, (self.samples[1], self.samples[0]))


class TaskModels:
    """`scores` has one row for each listener, trial and condition of a task. Fits are on demand."""

    def __init__(self, scores: pd.DataFrame, null_pairs: Collection[str] = ()) -> None:
        self.scores = scores = scores.assign(material=materials_of(scores))
        listeners, trials = (pd.factorize(scores[name])[0] for name in ("subject", "trial"))
        materials, self.materials = pd.factorize(scores["material"])
        everything = Scores(listeners, trials, materials, scores["score"].to_numpy(float))
        rows = scores.groupby("condition", sort=False).indices
        self.own = {n: everything.where(rows[n]) for n in scores["condition"].unique()}
        self.compared = [name for name in self.own if name not in null_pairs]
        is_system = (scores["role"] == "system").to_numpy()
        self.systems = list(scores.loc[is_system, "condition"].unique())
        of_systems, self._width = everything.where(is_system), int(trials.max()) + 1
        self._differences: dict[tuple[str, str], Difference] = {}
        self._can_generalise = of_systems.can_generalise
        self._pages = len(np.unique(self._page_numbers(of_systems)))
        listened, heard = (len(np.unique(n)) for n in (of_systems.listeners, of_systems.trials))
        self._is_complete = is_system.sum() == listened * heard * len(self.systems)

    def _page_numbers(self, scores: Scores) -> Array:
        return scores.listeners * self._width + scores.trials

    @cached_property
    def pooled(self) -> CrossedModel:
        """Of the systems alone: the reference and anchors vary otherwise, and would distort it."""
        return CrossedModel(self.scores[self.scores["role"] == "system"])

    def alone(self, condition: str) -> Estimate:
        """A condition's mean by its own ratings, with its error for new material if it has one."""
        own = self.own[condition]
        if own.can_generalise:
            return own.by_material().in_general()
        return Estimate(own.by_trial().on_these_items().value)

    @cached_property
    def means(self) -> dict[str, tuple[Estimate, Model]]:
        """By condition: the mean for an average listener and material, and its model."""
        partial = [n for n in self.systems if len(self.own[n].values) < WHOLE_SHARE * self._pages]
        means: dict[str, tuple[Estimate, Model]] = {
            name: (self.alone(name), "own") for name in self.own if name not in partial
        }
        if partial:
            places = np.array([self.pooled.conditions.index(name) for name in partial])
            means |= zip(partial, _in_general(self.pooled, Pairs(places)), strict=True)
        return means

    def adjusted_means(self, *, is_general: bool = True) -> dict[str, float]:
        """What orders the ranking: for new material where that can be had, or on these trials."""
        means = {name: mean.value for name, (mean, _) in self.means.items()}
        if not is_general:
            own = (name for name, (_, model) in self.means.items() if model == "own")
            means |= {name: self.own[name].by_trial().on_these_items().value for name in own}
        if self._is_complete or not 2 <= len(self.systems) <= MAX_CONDITIONS:
            return means
        pairs = [self.difference(*pair) for pair in combinations(self.systems, 2)]
        if all(pair.model != "own" for pair in pairs):
            return means | dict(zip(self.pooled.conditions, self.pooled.means, strict=True))
        # In both scopes, a pair counts for less if its difference hangs on the trials it shared.
        estimates = [pair.here if np.isnan(pair.general.se) else pair.general for pair in pairs]
        if not is_general:
            estimates = [
                replace(e, value=p.here.value) for e, p in zip(estimates, pairs, strict=True)
            ]
        start = np.array([means[name] for name in self.systems])
        is_own = np.array([self.means[name][1] == "own" for name in self.systems])
        return means | dict(
            zip(self.systems, agreeing_means(start, estimates, is_own), strict=True)
        )

    def paired(self, first: str, second: str) -> tuple[Scores, Scores]:
        """The two conditions' scores on the pages that have both, in the same order."""
        a, b = self.own[first], self.own[second]
        pages = self._page_numbers(a), self._page_numbers(b)
        _, *rows = np.intersect1d(*pages, assume_unique=True, return_indices=True)
        return a.where(rows[0]), b.where(rows[1])

    def differences(self, first: str, second: str) -> Scores:
        a, b = self.paired(first, second)
        return replace(a, values=a.values - b.values)

    def difference(self, first: str, second: str) -> Difference:
        """The first less the second."""
        if (first, second) not in self._differences:
            self._differences[first, second] = self._difference(first, second)
        return self._differences[first, second]

    def _difference(self, first: str, second: str) -> Difference:
        shared, are_systems = self.differences(first, second), {first, second} <= set(self.systems)
        rarer = min(len(self.own[name].values) for name in (first, second))
        is_thin = are_systems and self._can_generalise and not shared.can_generalise
        if len(shared.values) >= PAIRED_SHARE * rarer and not is_thin:
            by_trial, general = shared.by_trial(), Estimate(np.nan)
            if shared.can_generalise:
                items = shared.by_material() if shared.has_shared_materials else by_trial
                general = items.in_general()
            a, b = (own.means(own.listeners).to_numpy() for own in self.paired(first, second))
            return Difference("own", by_trial.on_these_items(), general, (a, b))
        if are_systems:
            found = self._pooled_differences
        else:
            both = self.scores[self.scores["condition"].isin([first, second])]
            found = _differences_in(CrossedModel(both))
        return found[first, second] if (first, second) in found else -found[second, first]

    @cached_property
    def _pooled_differences(self) -> dict[tuple[str, str], Difference]:
        return _differences_in(self.pooled)


def _in_general(model: CrossedModel, pairs: Pairs) -> Iterator[tuple[Estimate, Model]]:
    errors = np.array(model.clustered_errors(pairs))
    if (is_thin := np.isnan(errors[0])).any():
        errors = np.where(is_thin, model.errors_in_general(pairs), errors)
    for value, se, df, borrows in zip(pairs.values(model.means), *errors, is_thin, strict=True):
        yield Estimate(value, se, df), "pooled" if borrows else "clustered"


def _differences_in(model: CrossedModel) -> dict[tuple[str, str], Difference]:
    pairs = Pairs(*np.triu_indices(len(model.conditions), 1))
    here = map(Estimate, pairs.values(model.means), *model.errors_on_these_trials(pairs))
    samples = {name: own.to_numpy() for name, own in model.listener_means().groupby("condition")}
    return {
        (a, b): Difference(kind, on_these, general, (samples[a], samples[b]))
        for (a, b), on_these, (general, kind) in zip(
            combinations(model.conditions, 2), here, _in_general(model, pairs), strict=True
        )
    }


Models = Mapping[str, TaskModels]
"""By task."""


def fit_models(ratings: pd.DataFrame) -> Models:
    """The models of each task in a ratings table."""
    # A sound that was graded against itself shows a bias for an order, and is no rival.
    is_null = rows_with(ratings, can_beat_reference=True) & (ratings["role"] == "reference")
    null_pairs = ratings[is_null].groupby("task")["condition"].unique()
    return {
        task: TaskModels(rows, null_pairs.get(task, ()))
        for task, rows in averaged(ratings).groupby("task", sort=False)
    }


def pooled_models(models: Models) -> dict[str, CrossedModel]:
    """By task, for those that have systems."""
    return {task: own.pooled for task, own in models.items() if own.systems}


def model_notes(models: Models) -> Iterator[str]:
    """Sentences on the pooled models that are missing or lack a term."""
    tasks: dict[str, list[str]] = {}
    for task, model in pooled_models(models).items():
        if model.failure:
            tasks.setdefault(f"is missing, as {model.failure}", []).append(task)
        elif left_out := model.left_out():
            tasks.setdefault(f"leaves out {left_out}", []).append(task)
    for words, names in tasks.items():
        yield f"The pooled model of {spoken(names)} {words}."


def variance_table(models: Models) -> pd.DataFrame:
    """A row for each task and term. `sd` is empty where the pooled model leaves the term out."""
    rows = []
    for task, model in pooled_models(models).items():
        if model.fit:
            terms = model.terms.levels
            rows += [(task, WORDS[term], model.variances.get(term, np.nan)) for term in terms]
            rows.append((task, "residual", model.fit.residual))
    table = pd.DataFrame(rows, columns=["task", "term", "sd"])
    return table.assign(sd=table["sd"].astype(float) ** 0.5)
