"""Analysing each test method's answers in the way that belongs to it."""

from collections.abc import Sequence

import pandas as pd

from analysis.ratings.methods import by_method
from analysis.statistics.analyse import Analysis, analyse, screened
from analysis.statistics.choices.discrimination import Discrimination, analyse_discrimination
from analysis.statistics.choices.preferences import Preferences, analyse_preferences
from analysis.statistics.screening.rules import Method, Screening
from protocols.methods import METHODS

__all__ = ["analyse_by_method"]

AnyAnalysis = Analysis | Preferences | Discrimination


def analyse_by_method(
    ratings: pd.DataFrame,
    *,
    between: Sequence[str] | None = None,
    within: Sequence[str] | None = None,
    screen: Method = "mahalanobis",
    seed: int = 0,
) -> dict[str, AnyAnalysis]:
    """An analysis for each method in the table. Each screens its listeners for itself.

    The options are those of `analyse`, and do not apply to choices.
    """

    def analysed(method: str, rows: pd.DataFrame) -> AnyAnalysis:
        if METHODS[method].answer == "preference":
            return analyse_preferences(rows)
        if METHODS[method].answer == "detection":
            return analyse_discrimination(rows)
        return analyse(rows, between=between, within=within, screen=screen, seed=seed)

    return {method: analysed(method, rows) for method, rows in by_method(ratings).items()}


def screened_by_method(ratings: pd.DataFrame, rule: Method) -> tuple[list[Screening], pd.DataFrame]:
    """The screening of each method that has one, and the answers that are kept."""
    screenings, kept = [], []
    for method, rows in by_method(ratings).items():
        if not METHODS[method].is_choice:
            screening, rows = screened(rows, rule)
            screenings.append(screening)
        kept.append(rows)
    return screenings, pd.concat(kept, ignore_index=True)
