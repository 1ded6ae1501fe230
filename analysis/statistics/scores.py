"""Views of the ratings table that several statistics share."""

import pandas as pd

from analysis.ratings.methods import check_on_scales

SOUND = ["task", "trial", "condition"]
ALPHA = 0.05
Term = tuple[str, ...]
"""The factors of a main effect or an interaction."""


def averaged(ratings: pd.DataFrame) -> pd.DataFrame:
    """One row for each listener and sound."""
    check_on_scales(ratings)
    keys = ["subject", *SOUND, "role"]
    return ratings.groupby(keys, sort=False, as_index=False)["score"].mean()


def in_percent(ratings: pd.DataFrame) -> pd.DataFrame:
    """Scores as points from 0 to 100, whatever the scale."""
    check_on_scales(ratings)
    low, high = ratings.get("scale_min", 0), ratings.get("scale_max", 100)
    # Unrounded, 4.6 of 1 to 5 would fall just short of 90.
    return ratings.assign(score=(100 * (ratings["score"] - low) / (high - low)).round(10))
