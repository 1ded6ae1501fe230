"""How far each listener is, and what screening says of them so far."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from analysis.ratings.methods import by_method
from analysis.ratings.read import tidy_ratings
from analysis.statistics.screening.rules import screen_listeners
from protocols.methods import METHODS
from protocols.record import NOT_REPORTED, Sitting
from protocols.results.export import ratings_table, subject_names
from protocols.support.errors import Caution, ignore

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
    return f"{words}: {sitting.mark_reason}" if words and sitting.mark_reason else words


def _lapse_in_words(sitting: Sitting) -> str:
    if sitting.visit and sitting.visit.is_turned_away:
        return "Failed the headphone check"
    return "Abandoned" if sitting.has_lapsed(sitting.study.web.abandoned_after_min) else ""


def _verdict(row: Any) -> tuple[int, str]:
    """Returns its gravity and its words. Of several methods' verdicts, the gravest is shown."""
    verdicts = (
        (True, "Not screened"),
        (row.screened, "Kept"),
        (row.fails_itu, "Fails the rules of ITU-R BS.1534-3"),
        (row.disagrees, "Disagrees with the panel"),
        (row.never_moved, "One score for everything"),
        (row.excluded, f"Excluded. {row.reason}"),
    )
    return max((gravity, words) for gravity, (holds, words) in enumerate(verdicts) if holds)


def listener_status(sittings: Sequence[Sitting]) -> pd.DataFrame:
    """Returns a row for each sitting. Only finished ones are screened.

    `panel_note` is the same in every row. `attrs["cautions"]` has its cautions one by one.
    """
    told: list[str] = []
    table = ratings_table([sitting for sitting in sittings if not sitting.mark], notify=told.append)
    ratings = pd.DataFrame(list(table.rows), columns=table.columns)
    verdicts: dict[str, tuple[int, str]] = {}
    note = ""
    finished = ratings[ratings["finished"].astype(bool) & ratings["score"].notna()]
    # What tidying has to say is for `analyze`, which tells it.
    methods = by_method(tidy_ratings(finished, notify=ignore)) if len(finished) else {}
    for method, rows in methods.items():
        ids = dict(zip(rows["subject"], rows["sitting"], strict=True))
        found = dict.fromkeys(ids, (0, "Not screened"))
        if not METHODS[method].is_choice:
            screening = screen_listeners(rows)
            note = note or (
                "" if screening.applied else screening.too_few_items or screening.notes[0]
            )
            found = {row.subject: _verdict(row) for row in screening.table.itertuples()}
        for subject, verdict in found.items():
            if verdict[0] > verdicts.setdefault(ids[subject], verdict)[0]:
                verdicts[ids[subject]] = verdict
    cautions = [line for line in told if isinstance(line, Caution)]
    note = " ".join([*cautions, note]).strip()
    rows = [
        (
            name,
            len(s.ratings),
            s.ratings_due,
            s.finished,
            s.simulated,
            s.dropouts if s.reports_dropouts else NOT_REPORTED,
            _mark_in_words(s) or _lapse_in_words(s) or verdicts.get(s.id, (0, ""))[1],
            s.device,
            s.started,
            note,
            s.id,
            s.mark,
        )
        for name, s in zip(subject_names(sittings), sittings, strict=True)
    ]
    status = pd.DataFrame(rows, columns=COLUMNS)
    status.attrs["cautions"] = cautions
    return status
