"""How far each listener is, and what screening says of them so far."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from analysis.panel.entries import Entry, entries_of
from analysis.ratings.methods import by_method
from analysis.ratings.read import tidy_ratings
from analysis.statistics.screening.rules import screen_listeners
from protocols.methods import METHODS
from protocols.record import NOT_REPORTED, Sitting
from protocols.results.export import ratings_table
from protocols.study.model import Study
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
    "outcome",
    "reason",
    "minutes",
    "last_active",
    "band",
    "mark_reason",
]


def _mark_in_words(sitting: Sitting) -> str:
    words = {"pilot": "A pilot", "excluded": "Excluded by you"}.get(sitting.mark, "")
    return f"{words}: {sitting.mark_reason}" if words and sitting.mark_reason else words


def _lapse_in_words(entry: Entry) -> str:
    words = {"screened out": "Failed the headphone check", "left": "Abandoned"}
    return words.get(entry.outcome, "") if entry.sitting.visit else ""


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


def listener_status(sittings: Sequence[Sitting], study: Study | None = None) -> pd.DataFrame:
    """Returns a row for each of the `sittings`. Only finished ones that count are screened.

    The `study`, by default each sitting's own, says after how long a listener has left.
    `panel_note` is the same in every row. `attrs["cautions"]` has its cautions one by one.
    """
    return status_table(entries_of(sittings, study))


def status_table(entries: Sequence[Entry]) -> pd.DataFrame:
    """Returns the table of `listener_status` for a study's `entries`."""
    sittings = [entry.sitting for entry in entries]
    told: list[str] = []
    table = ratings_table([sitting for sitting in sittings if not sitting.mark], notify=told.append)
    ratings = pd.DataFrame(list(table.rows), columns=table.columns)
    verdicts: dict[str, tuple[int, str]] = {}
    note = ""
    finished = ratings[ratings["finished"].astype(bool) & ratings["score"].notna()]
    if "set_aside" in finished:
        finished = finished[finished["set_aside"] == ""]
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
            entry.subject,
            len(s.ratings),
            s.ratings_due,
            s.finished,
            s.simulated,
            s.dropouts if s.reports_dropouts else NOT_REPORTED,
            _mark_in_words(s) or _lapse_in_words(entry) or verdicts.get(s.id, (0, ""))[1],
            s.device,
            s.started,
            note,
            s.id,
            s.mark,
            entry.outcome,
            entry.reason,
            entry.minutes,
            entry.last_active,
            entry.band,
            s.mark_reason,
        )
        for entry, s in zip(entries, sittings, strict=True)
    ]
    status = pd.DataFrame(rows, columns=COLUMNS)
    status.attrs["cautions"] = cautions
    return status
