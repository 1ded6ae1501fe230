"""The linear mixed model of some conditions' ratings, with one spread for them all."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from analysis.statistics.crossed.clustered import clustered_errors
from analysis.statistics.crossed.contrasts import Pairs
from analysis.statistics.crossed.equations import Equations, NoFit
from analysis.statistics.crossed.reml import Reml
from analysis.statistics.crossed.terms import (
    MATERIAL,
    MATERIAL_SOUND,
    PAGE,
    SOUND,
    TASTE,
    TRIAL,
    WORDS,
    choose_terms,
)
from analysis.statistics.crossed.these_trials import errors_on_these_trials
from analysis.statistics.scores import Term
from protocols.support.errors import counted, spoken
from stimuli.audio import Array

MIN_TRIALS = 4
"""With three, equal systems are called different in over 7 % of simulations."""
MIN_LISTENERS = 3
"""With two, they are in about 10 %."""
MIN_CLUSTERS = 4
"""The listeners, and the materials, that it takes to show a system's own spread."""
MAX_CONDITIONS = 200
_NO_RESIDUAL = 1e3
"""A variance so many times the residual one shows that the terms explain every rating."""

_controller = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[Any]:
    """numpy's and scipy's BLAS each keep threads spinning, and slow each other tenfold."""
    return _controller().limit(limits=1)


def too_few_to_generalise(listeners: int, trials: int, materials: int) -> str:
    """Why so many listeners, trials and materials say nothing of new ones; or ""."""
    if listeners < 2:
        return "there is only one listener"
    if listeners < MIN_LISTENERS:
        return f"there are too few listeners to generalise ({listeners}; it takes {MIN_LISTENERS})"
    if materials >= MIN_TRIALS:
        return ""
    noun = "trial" if materials == trials else "material"
    have = counted(materials, noun)
    return f"there are too few {noun}s to generalise ({have}; it takes {MIN_TRIALS})"


class CrossedModel:
    """score ~ condition + listener + trial + their three interactions, all but the first random.

    `scores` has one row for each listener, trial and condition that was rated. Where trials
    share a `material`, that and its interaction with the condition are random terms too.
    """

    def __init__(self, scores: pd.DataFrame) -> None:
        self.scores = scores
        self.terms = terms = choose_terms(scores)
        self.conditions = terms.conditions
        self.listeners, self.trials = scores["subject"].nunique(), scores["trial"].nunique()
        self.materials = scores.get("material", scores["trial"]).nunique()
        self._values = scores["score"].to_numpy(float)
        self.fit: Reml | None = None
        self.failure = ""
        self.means = np.bincount(terms.fixed, self._values) / np.bincount(terms.fixed)
        """For an average listener in an average trial; plain means where there is no fit."""
        try:
            if len(self.conditions) > MAX_CONDITIONS:
                raise NoFit(f"there are over {MAX_CONDITIONS} systems")
            self.fit = self._fitted()
            if PAGE in terms.kept and self.fit.ratios.max() > _NO_RESIDUAL:
                self.terms = terms.without(PAGE, "not to be told from the residual")
                self.fit = self._fitted()
        except NoFit as error:
            self.fit, self.failure = None, str(error)
        if self.fit and (not self.is_complete or self.materials < self.trials):
            self.means = self.fit.estimates

    def _fitted(self) -> Reml:
        levels = [self.terms.levels[term] for term in self.terms.kept]
        with one_thread():
            return Reml(Equations(self.terms.fixed, levels), self._values)

    @property
    def is_complete(self) -> bool:
        return len(self.scores) == self.listeners * self.trials * len(self.conditions)

    @property
    def variances(self) -> dict[Term, float]:
        return dict(zip(self.terms.kept, self.fit.variances, strict=True)) if self.fit else {}

    @property
    def obstacle(self) -> str:
        """Why nothing can be said of new listeners and new material; or ""."""
        if too_few := too_few_to_generalise(self.listeners, self.trials, self.materials):
            return too_few
        if {SOUND, MATERIAL_SOUND} & self.terms.unknown:
            return "the systems have too few trials each, or in common, to generalise"
        if TASTE in self.terms.unknown:
            return "the systems have too few listeners each, or in common, to generalise"
        return self.failure and f"there is no model, as {self.failure}"

    def errors_in_general(self, pairs: Pairs) -> tuple[Array, Array]:
        """Returns errors and df for new listeners and new material, if all systems vary alike."""
        if self.obstacle or not self.fit:
            return _unknown(pairs)
        with one_thread():
            return self.fit.errors(pairs)

    def clustered_errors(self, pairs: Pairs) -> tuple[Array, Array]:
        """Takes the errors from each system's own spread; NaN where too few ratings show it."""
        if self.obstacle or not self.fit:
            return _unknown(pairs)
        with one_thread():
            se, df = clustered_errors(self.terms, self.fit, self._values, pairs)
        items = "material" if "material" in self.scores else "trial"
        counts = self.scores.groupby("condition")[["subject", items]].nunique().min(axis=1)
        is_known = pairs.least(counts[self.conditions].to_numpy()) >= MIN_CLUSTERS
        return np.where(is_known, se, np.nan), np.where(is_known, df, np.nan)

    def errors_on_these_trials(self, pairs: Pairs) -> tuple[Array, Array]:
        """Returns standard errors and df for new listeners alone."""
        if self.listeners < 2 or TASTE in self.terms.unknown:
            return _unknown(pairs)
        if self.is_complete and self.materials == self.trials:
            means = self.listener_means().unstack("condition")[self.conditions].to_numpy().T
            deviations = pairs.values(means).std(axis=1, ddof=1)
            return deviations / self.listeners**0.5, np.full(len(deviations), self.listeners - 1.0)
        if not self.fit:
            return _unknown(pairs)
        with one_thread():
            se, df = errors_on_these_trials(self.terms, self.fit, self._values, pairs)
        panels = self.scores.groupby("condition")["subject"].nunique()[self.conditions].to_numpy()
        is_known = pairs.least(panels) > 1
        return np.where(is_known, se, np.nan), np.where(is_known, df, np.nan)

    def listener_means(self) -> pd.Series:
        """Averages by condition and listener, allowing for the levels of the trials heard."""
        levels = np.zeros(len(self._values))
        for term in (TRIAL, MATERIAL):
            if self.fit and term in self.terms.kept and not self.is_complete:
                levels += self.fit.effects[self.terms.kept.index(term)][self.terms.levels[term]]
        scores = self.scores.assign(score=self._values - levels)
        return scores.groupby(["condition", "subject"])["score"].mean()

    def left_out(self) -> str:
        """The terms that the model lacks, each with the reason; or ""."""
        reasons: dict[str, list[str]] = {}
        for term, reason in self.terms.left_out.items() if self.fit else ():
            reasons.setdefault(reason, []).append(WORDS[term])
        return "; ".join(f"{spoken(names)} ({reason})" for reason, names in reasons.items())


def _unknown(pairs: Pairs) -> tuple[Array, Array]:
    return np.full(len(pairs.first), np.nan), np.full(len(pairs.first), np.nan)
