"""Rows of means and spreads, which people add below a table or below each part of it."""

import pandas as pd

from analysis.ratings.columns import is_usual_name
from analysis.ratings.source import Source
from analysis.ratings.vocabulary import kind_by_name
from analysis.tables import as_numbers, has_fractions, is_numeric
from protocols.support.errors import listing
from protocols.support.files import fold

_LABEL_COLUMNS = 3
_LAST_ROWS = 5
_EVERYTHING = ("all", "overall", "alle", "gesamt")


def without_summary_rows(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """A listener may be called SD and a system "median", so a name alone seldom decides."""
    labels = table.iloc[:, :_LABEL_COLUMNS]
    named = {
        (column, label): labels[column] == label
        for column in labels
        for label in labels[column].unique()
        if fold(label) in _EVERYTHING or kind_by_name(label) == ("a summary", True)
    }
    is_last = pd.Series(range(len(table)), table.index) >= max(3, len(table) - _LAST_ROWS)
    is_named = pd.concat([is_last & False, *named.values()], axis=1).any(axis=1)
    is_finer = _finer_rows(table, ~is_named & ~is_last)
    # Below the ratings, no row of whole numbers follows a summary.
    found = is_last & is_finer[::-1].cummin()[::-1] & ~labels.iloc[:, 0].duplicated(keep=False)
    for (column, label), rows in named.items():
        if is_finer[rows].any() or (is_usual_name(column, "subject") and len(label) > 3):
            found |= rows
    if not found.any() or found.all():
        return table
    names = listing(map(repr, labels[found].iloc[:, 0].unique()))
    source.tell(f"taken as summaries, and left out: line {listing(table.index[found])} ({names}).")
    return table[~found]


def _finer_rows(table: pd.DataFrame, is_usual: pd.Series) -> pd.Series:
    """Those with fractions, other than halves, where the usual rows have whole numbers."""
    finer = pd.Series(False, table.index)
    for column in table if is_usual.sum() > 1 else ():
        if is_numeric(table[column]):
            values = as_numbers(table[column])[0]
            if values[is_usual].notna().any() and not has_fractions(values[is_usual]):
                finer |= values % 0.5 > 0
    return finer
