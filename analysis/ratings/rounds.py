"""The round of each rating, in a study that gained systems while it ran."""

import pandas as pd

from protocols.study.columns import ROUND_COLUMN


def rounds_of(ratings: pd.DataFrame) -> pd.Series:
    """Counted from 1, which is also the round of any rating whose table states none."""
    names = [name for name in (f"{ROUND_COLUMN}_recorded", ROUND_COLUMN) if name in ratings]
    if not names:
        return pd.Series(1, ratings.index)
    return pd.to_numeric(ratings[names[0]], errors="coerce").fillna(1)
