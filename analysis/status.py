"""How far each listener is, and what screening says of them so far."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from analysis.ratings.methods import by_method
from analysis.ratings.read import tidy_ratings
from analysis.statistics.screening.rules import screen_listeners
from protocols.record import NOT_REPORTED, Sitting
from protocols.results.export import ratings_table, subject_names
from protocols.study.method_defaults import CHOICE_METHODS
from protocols.support.errors import Caution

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
    "sitting",
    "mark",
]


def _mark_in_words(sitting: Sitting) -> str:
    words = {"pilot": "A pilot", "excluded": "Excluded by you"}.get(sitting.mark, "")
    return words + f": {sitting.mark_reason}" * bool(words and sitting.mark_reason)


def _lapse_in_words(sitting: Sitting) -> str:
    if sitting.visit and sitting.visit.is_turned_away:
        return "Failed the headphone check"
    return "Abandoned" * sitting.has_lapsed(sitting.study.web.abandoned_after_min)


def _verdict(row: Any) -> str:
    verdict = "Kept" if row.screened else "Not screened"
    verdict = "Fails the rules of ITU-R BS.1534-3" if row.fails_itu else verdict
    verdict = "Disagrees with the panel" if row.disagrees else verdict
    verdict = "One score for everything" if row.never_moved else verdict
    return f"Excluded. {row.reason}" if row.excluded else verdict


def _gravity(verdict: str) -> int:
    """Of several methods' verdicts, the gravest is shown."""
    return ("Not", "Kep", "Fai", "Dis", "One", "Exc").index(verdict[:3])


def listener_status(sittings: Sequence[Sitting]) -> pd.DataFrame:
    """A row for each sitting. Only finished ones are screened; `panel_note` is on them all."""
    told: list[str] = []
    table = ratings_table([sitting for sitting in sittings if not sitting.mark], notify=told.append)
    ratings, verdicts = pd.DataFrame(list(table.rows), columns=table.columns), dict[str, str]()
    note = ""
    finished = ratings[ratings["finished"].astype(bool) & ratings["score"].notna()]
    for method, rows in by_method(tidy_ratings(finished)).items() if len(finished) else ():
        ids = dict(zip(rows["subject"], rows["sitting"], strict=True))
        found = dict.fromkeys(ids, "Not screened")
        if method not in CHOICE_METHODS:
            screening = screen_listeners(rows)
            note = note or (
                "" if screening.applied else screening.too_few_items or screening.notes[0]
            )
            found = {row.subject: _verdict(row) for row in screening.table.itertuples()}
        for subject, verdict in found.items():
            verdicts[ids[subject]] = max(verdicts.get(ids[subject], verdict), verdict, key=_gravity)
    note = " ".join([*(line for line in told if isinstance(line, Caution)), note]).strip()
    rows = [
        (
            name,
            len(s.ratings),
            s.ratings_due,
            s.finished,
            s.simulated,
            s.dropouts if s.reports_dropouts else NOT_REPORTED,
            _mark_in_words(s) or _lapse_in_words(s) or verdicts.get(s.id, ""),
            s.device,
            s.started,
            note,
            s.id,
            s.mark,
        )
        for name, s in zip(subject_names(sittings), sittings, strict=True)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)
