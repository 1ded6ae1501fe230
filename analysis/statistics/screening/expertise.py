"""The screening of ITU-R BS.1116: who can tell the systems from the hidden reference."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from analysis.statistics.scores import ALPHA, SOUND
from protocols.support.errors import counted

EASY_GRADE = -2
"""An item whose mean difference grade is this or lower is one that everybody finds easy."""
FEWEST_GRADES = 5
"""With fewer, the test would exclude most good listeners."""
# A panel that passes by luck gives a false finding, which must add little to α.
_CHANCE = 0.005
_MOST_MISSED = 0.05
"""The chance with which the test may fail a good listener."""


@dataclass(frozen=True)
class Expertise:
    table: pd.DataFrame
    """By subject: `hard_items`, `hard_mean` and `p_expertise`, which is empty for too few."""
    obstacle: str
    """Why nobody can be screened; or ""."""
    too_few_items: str = ""
    """A caution where the test would fail many competent listeners; or ""."""

    @property
    def failing(self) -> pd.DataFrame:
        return self.table[self.table["p_expertise"] >= ALPHA]


def expertise(grades: pd.DataFrame) -> Expertise:
    is_hard = grades.groupby(SOUND)["score"].transform("mean").round(9) > EASY_GRADE
    own = grades[is_hard].groupby("subject")["score"].agg(["size", "mean", "std"])
    own = own.reindex(grades["subject"].unique()).fillna({"size": 0})
    with np.errstate(divide="ignore", invalid="ignore"):
        t = (own["mean"] / own["std"] * np.sqrt(own["size"])).fillna(0)
    p = pd.Series(stats.t.cdf(t, own["size"] - 1), own.index).where(own["size"] >= FEWEST_GRADES)
    table = pd.DataFrame({"hard_items": own["size"], "hard_mean": own["mean"], "p_expertise": p})
    judged, passing = int(p.notna().sum()), int((p < ALPHA).sum())
    obstacle = ""
    if not judged:
        obstacle = f"nobody graded {FEWEST_GRADES} items that are not easy for everybody"
    elif not passing or (judged > 1 and stats.binom.sf(passing - 1, judged, ALPHA) >= _CHANCE):
        # Keeping only the lucky would make inaudible systems seem audible.
        obstacle = (
            f"{passing} of {counted(judged, 'listener')} told the systems from the hidden "
            "reference, which is no more than chance gives"
        )
    elif passing < judged and (missed := _chance_to_fail(own[p.notna()])) > _MOST_MISSED:
        caution = (
            f"{counted(grades['trial'].nunique(), 'item')} are too few to screen by: the test of "
            "ITU-R BS.1116 would fail even one of this panel's better listeners about "
            f"{100 * missed:.0f} % of the time, and a weaker one more often."
        )
        return Expertise(table, "", caution)
    return Expertise(table, obstacle)


def _chance_to_fail(listeners: pd.DataFrame) -> float:
    """One less the test's power at the upper quartile of the listeners' true abilities.

    Their spread is that of their means, less what the noise of so few grades would give.
    """
    within, count = (listeners["std"] ** 2).mean(), listeners["size"].median()
    between = max(0, listeners["mean"].var() - (within / listeners["size"]).mean())
    ability = -listeners["mean"].mean() + stats.norm.ppf(0.75) * between**0.5
    shift = min(ability * (count / max(within, 1e-12)) ** 0.5, 20)
    return float(1 - stats.nct.sf(stats.t.isf(ALPHA, count - 1), count - 1, shift))
