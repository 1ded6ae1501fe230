"""A predictor's figures in each study, and their means over the studies."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.predictors import criteria
from analysis.predictors.dataset import Dataset
from analysis.predictors.own_scales import equal_weights
from stimuli.audio import Array

COVERAGE = 0.95


@dataclass(frozen=True)
class Figures:
    by_study: dict[str, dict[str, float]]
    """The three criteria, `within_trials`, the accuracy's interval, and `offset`."""
    draws: Array
    """The bootstrap draws of the mean accuracy."""

    @property
    def mean(self) -> dict[str, float]:
        low, high = criteria.interval(self.draws)
        return mean_of(list(self.by_study.values())) | {"accuracy_low": low, "accuracy_high": high}


def mean_of(rows: list[dict[str, float]]) -> dict[str, float]:
    """A mean is empty where any study's figure is."""
    return {name: float(np.mean([row.get(name, np.nan) for row in rows])) for name in rows[0]}


def figures(
    data: Dataset, predictions: Array, sounds: str, against: str, seed: int, scheme: str
) -> Figures:
    """Correlations are taken inside each study, which allows for its own scale."""
    by_study, draws = {}, []
    for number, rows in enumerate(data.by_study(sounds)):
        own, scores = predictions[rows], data.scores[rows]
        trials = np.unique(data.trials[rows], return_inverse=True)[1]
        # One predictor serves all trials of a study that is left out.
        overlap = scheme != "study"
        draws.append(
            criteria.bootstrapped_accuracy(
                own, scores, trials, against, seed + number, overlap=overlap
            )
        )
        low, high = criteria.interval(draws[-1])
        predicted, rated, _ = criteria.paired(own, scores, against)
        by_study[data.study_names[number]] = criteria.criteria(own, scores, against=against) | {
            "accuracy_low": low,
            "accuracy_high": high,
            "within_trials": criteria.within_trials(own, scores, trials, against),
            "offset": float(pd.Series(predicted - rated).mean() * np.diff(data.scale)[0]),
        }
    return Figures(by_study, np.mean(draws, axis=0))


def margin(data: Dataset, predictions: Array) -> float | None:
    """Returns the error, on the task's scale, within which 95 % of new systems' means should lie.

    It is the conformal quantile of the held-out errors, and needs 19 of them.
    """
    sounds = data.is_system
    predicted, rated, used = criteria.paired(predictions[sounds], data.scores[sounds], "mean")
    if not len(used) or (level := COVERAGE * (len(used) + 1) / len(used)) > 1 + 1e-9:
        return None
    weights = equal_weights(np.ones(len(used)), data.studies[sounds][used])
    errors = abs(predicted - rated) * np.diff(data.scale)[0]
    return float(np.quantile(errors, level - 1e-9, weights=weights, method="inverted_cdf"))
