"""A ratings table in a few lines, by which a person can tell whether it was read rightly."""

import pandas as pd

from analysis.ratings.materials import material_noun, materials_of
from analysis.ratings.methods import both_ways, rows_with
from protocols.support.errors import counted


def _sounds(ratings: pd.DataFrame) -> pd.DataFrame:
    """With the second sound of each pair too."""
    pairs = ratings[rows_with(ratings, holds="pair")]
    return pd.concat([ratings, both_ways(pairs)], ignore_index=True) if len(pairs) else ratings


def extent(ratings: pd.DataFrame) -> str:
    parts = {"subject": "listener", "task": "task", "trial": "trial", "condition": "condition"}
    counts = [counted(_sounds(ratings)[column].nunique(), noun) for column, noun in parts.items()]
    return f"{counted(len(ratings), 'rating')}: {', '.join(counts)}"


def overview(ratings: pd.DataFrame) -> dict[str, str]:
    def named(names: pd.Series, most: int = 8) -> str:
        found = list(map(str, names.unique()))
        # What is not a listener or a trial mostly comes last.
        shown = found if len(found) <= most else [*found[: most - 2], "…", *found[-2:]]
        return ", ".join(shown) + (f" ({len(found):,})" if len(found) > 1 else "") or "none"

    scales = [
        f"{', '.join(rows['task'].unique())}, on {low:g} to {high:g} "
        f"(scores from {rows['score'].min():g} to {rows['score'].max():g})"
        for (low, high), rows in ratings.groupby(["scale_min", "scale_max"], sort=False)
    ]
    ratings = _sounds(ratings)
    if rows_with(ratings, is_choice=True).all():
        scales = [", ".join(ratings["task"].unique())]
    roles = {"system": "Systems", "reference": "Hidden reference", "anchor": "Anchors"}
    return {
        "Listeners": named(ratings["subject"], 6),
        "Trials": named(ratings["trial"], 6),
        **(
            {} if material_noun(ratings) == "trial" else {"Materials": named(materials_of(ratings))}
        ),
        **{
            title: named(ratings.loc[ratings["role"] == role, "condition"], 30)
            for role, title in roles.items()
            if rows_with(ratings, has_checks=True).any() or (ratings["role"] == role).any()
        },
        "Tasks": "; ".join(scales),
    }
