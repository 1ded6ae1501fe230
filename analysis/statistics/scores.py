"""Views of the ratings table that several statistics share."""

from typing import Any

import pandas as pd

from analysis.ratings.materials import materials_of
from analysis.ratings.methods import check_on_scales
from analysis.ratings.rounds import rounds_of

SOUND = ["task", "trial", "condition"]
ALPHA = 0.05
Term = tuple[str, ...]
"""The factors of a main effect or an interaction."""


def averaged(ratings: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each listener and sound, with `material` and `round` if they group any."""
    check_on_scales(ratings)
    keys = ["subject", *SOUND, "role"]
    scores = ratings.groupby(keys, sort=False, as_index=False)["score"].mean()
    materials = materials_of(ratings).groupby(ratings["trial"].to_numpy()).first()
    if (rounds := rounds_of(ratings)).nunique() > 1:
        scores["round"] = scores["subject"].map(
            rounds.groupby(ratings["subject"].to_numpy()).first()
        )
    return scores if materials.is_unique else scores.assign(material=scores["trial"].map(materials))


def scale_ends(ratings: pd.DataFrame, tasks: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Returns the ends of the scale for each of `tasks`; NaN where the table has none."""
    ends = ratings.reindex(columns=["task", "scale_min", "scale_max"]).groupby("task")
    return tasks.map(ends["scale_min"].min()), tasks.map(ends["scale_max"].max())


def cut_intervals(table: pd.DataFrame, low: pd.Series, high: pd.Series) -> pd.DataFrame:
    """Cuts each row's intervals at these limits. No true value lies beyond, so none is lost."""
    ends = [column for column in table if column.startswith(("ci_low", "ci_high"))]
    return table.assign(**{end: table[end].astype(float).clip(low, high) for end in ends})


def in_percent(ratings: pd.DataFrame) -> pd.DataFrame:
    """Turns scores into points from 0 to 100, whatever the scale."""
    check_on_scales(ratings)
    low, high = ratings.get("scale_min", 0), ratings.get("scale_max", 100)
    # Unrounded, 4.6 of 1 to 5 would fall just short of 90.
    return ratings.assign(score=(100 * (ratings["score"] - low) / (high - low)).round(10))


def others_mean(scores: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Returns, for each row, the other listeners' mean score among the rows with its `keys`."""
    everybody, own = (scores.groupby(by)["score"] for by in (keys, [*keys, "subject"]))
    count = everybody.transform("size") - own.transform("size")
    return (everybody.transform("sum") - own.transform("sum")) / count.where(count > 0)


def correlations(centred: pd.DataFrame, listeners: Any, *, no_spread: float = 1e-9) -> pd.Series:
    """Returns each listener's Pearson's r between two columns that are centred already."""
    spread = (centred**2).groupby(listeners).sum().prod(axis=1) ** 0.5
    products = centred.prod(axis=1, skipna=False).groupby(listeners).sum()
    return products / spread.where(spread > no_spread)
