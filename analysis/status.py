"""How far each listener is, and what screening says of them so far."""

from collections.abc import Sequence

import pandas as pd

from analysis.ratings.read import tidy_ratings
from analysis.statistics.screening import screen_listeners
from protocols.record import NOT_REPORTED, Sitting
from protocols.results.export import ratings_table, subject_names

__all__ = ["listener_status"]

COLUMNS = [
    "subject",
    "ratings",
    "due",
    "finished",
    "simulated",
    "dropouts",
    "screening",
    "device",
    "started",
    "panel_note",
]


def listener_status(sittings: Sequence[Sitting]) -> pd.DataFrame:
    """A row for each sitting. Only finished ones are screened; `panel_note` says why none was."""
    table = ratings_table(sittings)
    ratings, verdicts = pd.DataFrame(list(table.rows), columns=table.columns), {}
    note = ""
    if ratings["finished"].any():
        screening = screen_listeners(tidy_ratings(ratings[ratings["finished"]]))
        note = "" if screening.applied else screening.notes[0]
        for row in screening.table.itertuples():
            verdict = "Kept" if row.screened else "Not screened"
            verdict = "Fails the rules of ITU-R BS.1534-3" if row.fails_itu else verdict
            verdict = "One score for everything" if row.never_moved else verdict
            verdicts[row.subject] = f"Excluded. {row.reason}" if row.excluded else verdict
    rows = [
        (
            name,
            len(s.ratings),
            s.ratings_due,
            s.finished,
            s.simulated,
            s.dropouts if s.reports_dropouts else NOT_REPORTED,
            verdicts.get(name, ""),
            s.device,
            s.started,
            note,
        )
        for name, s in zip(subject_names(sittings), sittings, strict=True)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)
