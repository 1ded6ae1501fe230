"""Choosing a predictor's features, size and penalty, and fitting it."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from analysis.predictors import network, own_scales
from analysis.predictors.inputs import Scaling, is_similarity, log_offset
from protocols.support.errors import listing, refuse
from stimuli.audio import Array

__all__ = ["Recipe"]

MappingName = Literal["sigmoids", "linear", "two-layer"]
MAX_UNITS = 8
_RIDGES = (0.03, 0.3, 0.0001)
# Across studies, the first to beat is a penalty that spreads the weight over similar measures.
_RIDGES_ACROSS_STUDIES = (3.0, 0.3, 0.03, 0.0001)
_INNER_FOLDS = 5
# A choice must lower the validation error by this share to beat a simpler one.
_MARGIN = 0.02
# A handful of studies is weaker evidence than many trials.
_MARGIN_ACROSS_STUDIES = 0.1


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How a predictor is made. What it leaves open is chosen by cross-validation."""

    features: tuple[str, ...] = ()
    select_features: bool = True
    mapping: MappingName = "sigmoids"
    units: int | None = None
    """K, from 1 to 8."""
    monotonic: bool = False
    log_map: bool = False
    """Spreads the auditory features as PEASS 2 does. "two-layer" always does."""
    seed: int = 0

    def __post_init__(self) -> None:
        if self.mapping not in network.KINDS:
            raise refuse(f"mapping is {self.mapping!r}.", f"Use one of: {listing(network.KINDS)}.")
        if self.units is not None and not 1 <= self.units <= MAX_UNITS:
            raise refuse(f"units is {self.units}.", f"Use 1 to {MAX_UNITS}.")


@dataclass(frozen=True)
class Choice:
    columns: tuple[int, ...]
    units: int
    ridge: float


@dataclass(frozen=True)
class Examples:
    """Rows to learn from. Scores run from 0 to 1, and weights count the ratings behind them."""

    raw: Array
    scores: Array
    weights: Array
    trials: Array
    studies: Array

    def __getitem__(self, rows: Array) -> "Examples":
        return Examples(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True)
class Fitted:
    kind: int
    choice: Choice
    scaling: Scaling
    parameters: Array
    line: tuple[float, float] = (0, 1)
    """From the network's output to the scale that several studies share."""

    def predict(self, raw: Array) -> Array:
        features = self.scaling.apply(raw)[:, self.choice.columns]
        return network.predict(self.kind, self.parameters, features, self.line)


def search(
    recipe: Recipe,
    error: Callable[[Choice, float], float],
    *,
    margin: float = _MARGIN,
    ridges: tuple[float, ...] = _RIDGES,
) -> Choice:
    """Adds features one at a time, then sets the penalty, then adds units, while `error` falls.

    `error` also gets the value to beat, and may return any higher one once it knows that it cannot.
    """
    known: dict[Choice, float] = {}

    def exact(choice: Choice) -> float:
        if choice not in known:
            known[choice] = error(choice, np.inf)
        return known[choice]

    def better(candidates: list[Choice], present: Choice) -> Choice:
        best, limit = present, (1 - margin) * exact(present)
        for candidate in dict.fromkeys(candidates):
            if candidate != present and (found := error(candidate, limit)) < limit:
                best, limit, known[candidate] = candidate, found, found
        return best

    def tuned(choice: Choice) -> Choice:
        return better([Choice(choice.columns, choice.units, ridge) for ridge in ridges], choice)

    everything = Choice(tuple(range(len(recipe.features))), recipe.units or 1, ridges[0])
    choice = tuned(everything)
    if recipe.select_features:
        few, previous = replace(everything, columns=()), None
        while few != previous:
            rest = [column for column in everything.columns if column not in few.columns]
            grown = [Choice(tuple(sorted((*few.columns, c))), few.units, few.ridge) for c in rest]
            few, previous = better(grown, few), few
        few = tuned(few)
        # The best of many subsets looks better than it is, and must win by more.
        needed = 1 - 5 * margin if few.columns else 1 / (1 - margin)
        choice = few if exact(few) < needed * exact(choice) else choice
    if recipe.units is None and recipe.mapping != "linear" and choice.columns:
        for units in range(2, MAX_UNITS + 1):
            # Without a margin, as on the test folds, every K is tried.
            if margin and units > choice.units + 1:
                break
            # The penalty that suited fewer units may hide what more can do.
            both = (choice.ridge, min(ridges))
            choice = better([Choice(choice.columns, units, ridge) for ridge in both], choice)
    return choice


def is_log_mapped(recipe: Recipe) -> bool:
    return recipe.log_map or recipe.mapping == "two-layer"


_terms = cache(network.starting_terms)


class Trainer:
    """Everything here sees only the examples that it was given."""

    def __init__(self, recipe: Recipe, examples: Examples) -> None:
        self._recipe, self._examples = recipe, examples
        self._kind = network.KINDS[recipe.mapping]
        flags = [is_log_mapped(recipe) and is_similarity(name) for name in recipe.features]
        offsets = [log_offset(name) for name in recipe.features]
        self._studies = np.unique(examples.studies, return_inverse=True)[1]
        self._is_pooled = bool(self._studies.any())
        self._scores, weights, trend = examples.scores, examples.weights, examples.scores
        if self._is_pooled:
            weights = own_scales.equal_weights(weights, self._studies)
            trend = own_scales.standardised(trend, weights, self._studies) * weights
        self._scaling = Scaling.learn(examples.raw, trend, flags, offsets)
        self._features = self._scaling.apply(examples.raw)
        self._weights = weights / weights.mean()
        places = np.unique(examples.trials, return_inverse=True)[1]
        # With one trial left, its sounds stand in for trials.
        self._folds = (places if places.any() else np.arange(len(places))) % _INNER_FOLDS

    def narrowed(self, recipe: Recipe) -> "Trainer":
        """Returns the trainer of a recipe that has some of these features, and maps them alike."""
        columns = np.array([self._recipe.features.index(name) for name in recipe.features])
        other = copy(self)
        other._recipe, other._kind = recipe, network.KINDS[recipe.mapping]
        other._scaling, other._features = self._scaling[columns], self._features.take(columns, 1)
        return other

    def _problem(self, choice: Choice) -> tuple[int, Array, Array, Array, Array]:
        recipe, width = self._recipe, len(choice.columns)
        units = 1 if self._kind == network.LINEAR else choice.units
        terms = _terms(
            self._kind, width, units, choice.ridge, monotonic=recipe.monotonic, seed=recipe.seed
        )
        features = self._features.take(choice.columns, axis=1)
        return self._kind, terms, features, self._scores, self._weights

    def _validation_error(self, choice: Choice, limit: float) -> float:
        if not self._is_pooled:
            return network.validation_error(*self._problem(choice), self._folds, limit)
        kind, terms, features, scores, weights = self._problem(choice)
        error = 0.0
        for known in (self._studies != study for study in np.unique(self._studies)):
            parameters = network.fit(kind, terms, features[known], scores[known], weights[known])
            predictions = network.output(kind, parameters, features[~known])
            error += own_scales.unexplained(predictions, scores[~known])
        return error

    def _on_common_scale(self) -> Array:
        """By a linear pilot, which learns only from the differences inside each study."""
        scores, weights, studies = self._examples.scores, self._weights, self._studies
        width, ridge = self._features.shape[1], _RIDGES_ACROSS_STUDIES[0]
        terms = _terms(network.LINEAR, width, 1, ridge, monotonic=self._recipe.monotonic, seed=0)
        inside = own_scales.centred(self._features, weights, studies)
        wanted = own_scales.standardised(scores, weights, studies)
        parameters = network.fit(network.LINEAR, terms, inside, wanted, weights)
        pilot = network.output(network.LINEAR, parameters, self._features)
        return own_scales.on_common_scale(scores, weights, studies, pilot)

    def train(self, choice: Choice | None = None) -> Fitted:
        across = _MARGIN_ACROSS_STUDIES, _RIDGES_ACROSS_STUDIES
        margin, ridges = across if self._is_pooled else (_MARGIN, _RIDGES)
        try:
            if self._is_pooled:
                self._scores = self._on_common_scale()
            choice = choice or search(
                self._recipe, self._validation_error, margin=margin, ridges=ridges
            )
            problem = self._problem(choice)
            fitted = Fitted(self._kind, choice, self._scaling, network.fit(*problem))
        except ArithmeticError as error:
            raise refuse(str(error), "Use fewer features or sigmoids.") from None
        if not self._is_pooled:
            return fitted
        output = network.output(self._kind, fitted.parameters, problem[2])
        line = own_scales.pooled_line(output, self._examples.scores, self._weights)
        return replace(fitted, line=line)
