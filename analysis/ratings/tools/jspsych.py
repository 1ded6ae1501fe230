"""jsPsych's CSV, which has a row for every screen. Its other columns are the experiment's own."""

import pandas as pd

from analysis.ratings.source import Source
from analysis.ratings.tools.page_types import chosen_type

_SIGNATURE = {"trial_type", "trial_index", "time_elapsed"}


def rated_screens(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Other tables are kept whole."""
    if not set(table.columns) >= _SIGNATURE:
        return table
    counts = table["trial_type"].value_counts()
    rows = {kind: counts[kind] for kind in sorted(counts.index, key=lambda k: "audio" not in k)}
    return table[table["trial_type"] == chosen_type(rows, source)]
