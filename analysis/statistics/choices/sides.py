"""A bias for the side on which a sound is offered, and whether it could tilt the scores."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

from analysis.statistics.choices.contrasts import as_shares, fitted, tested, too_few
from analysis.statistics.scores import ALPHA
from stimuli.audio import Array


class Sides:
    """`design` is that of the scores; None where there are none."""

    def __init__(self, design: Array | None, choices: pd.DataFrame) -> None:
        scores, terms = choices["score"], 1
        self.model, self.is_separated, self.is_lopsided = None, False, False
        """The model has the scores, and last the bias. Fixed sides may leave that unknown."""
        if design is not None:
            both = np.c_[design, np.ones(len(design))]
            terms = both.shape[1]
            # With sides at random, this is χ² with one degree for each score.
            tilt = design.sum(axis=0) @ np.linalg.solve(design.T @ design, design.sum(axis=0))
            self.is_lopsided = bool(stats.chi2.sf(tilt, terms - 1) < ALPHA / 5)
            # Such a table lists each winner first, and says nothing of sides.
            if self.is_lopsided and scores.min() > 0:
                self.is_lopsided = False
            elif np.linalg.matrix_rank(np.unique(both, axis=0)) == terms:
                self.model, self.is_separated = fitted(both, choices)
        thin = too_few(choices["subject"].nunique(), choices["material"].nunique())
        found = tested(self.model, np.eye(terms)[-1:], thin)
        self.row = {"choices": len(choices), "chose_a": scores.mean()}
        self.row |= {"between_equals": expit(found["value"][0])}
        self.row |= {name: x for name, x in as_shares(found).items() if "general" not in name}

    @property
    def tilt_the_scores(self) -> bool:
        return self.is_lopsided and self.row["p"] < ALPHA

    def allowed_for(
        self, found: dict[str, Array], contrasts: Array, is_thin: Array
    ) -> dict[str, Array]:
        """Uneven sides can tilt a difference by a bias that is too small to be found."""
        if not (self.is_lopsided and self.model) or self.tilt_the_scores:
            return found
        other = tested(self.model, np.pad(contrasts, ((0, 0), (0, 1))), is_thin)
        weaker = {"p": np.maximum, "ci_low": np.minimum, "ci_high": np.maximum}
        return found | {
            name: of(found[name], other[name])
            for start, of in weaker.items()
            for name in (start, f"{start}_general")
        }
