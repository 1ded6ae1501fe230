"""An entry for each listener, and the table that `panel` writes of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.panel.activity import cut_band, log_of, minutes_of
from protocols.record import Sitting
from protocols.results.export import subject_names
from protocols.results.outcomes import OutcomeKind, outcome_of
from protocols.study.model import Study
from protocols.support.errors import InputError, Notify, warn
from protocols.support.spreadsheet import write_table

PROLIFIC_ID = "PROLIFIC_PID"
_OWN_COLUMNS = ("subject", "outcome", "reason", "minutes", "paused_minutes", "last_active", "band")
_SITTING_COLUMNS = ("started", "simulated", "sitting")


@dataclass(frozen=True)
class Entry:
    sitting: Sitting
    subject: str
    """As every table names the listener."""
    outcome: OutcomeKind
    reason: str
    minutes: float | None
    """None if the sitting's log cannot be read."""
    paused_minutes: float | None
    band: str
    """How the output cut the sounds' band, if it did."""

    @property
    def last_active(self) -> str:
        return self.sitting.last_active or self.sitting.started

    @property
    def recruiter_ids(self) -> dict[str, str]:
        return self.sitting.visit.recruiter_ids if self.sitting.visit else {}


def entries_of(
    sittings: Sequence[Sitting], study: Study | None = None, *, notify: Notify = warn
) -> list[Entry]:
    """Returns what has become of each listener by now.

    Args:
        sittings: All of one study.
        study: Says after how long a listener has left. By default each sitting's own does.
        notify: Is told of a log that cannot be read.
    """
    entries = []
    for name, sitting in zip(subject_names(sittings), sittings, strict=True):
        minutes: tuple[float | None, float | None] = None, None
        try:
            minutes = minutes_of(sitting, log := log_of(sitting))
        except InputError as error:
            notify(f"The minutes and the output of {name} are unknown. {error}")
            log = []
        outcome = outcome_of(sitting, study)
        entries.append(Entry(sitting, name, outcome.kind, outcome.reason, *minutes, cut_band(log)))
    return entries


def write_entries(entries: Sequence[Entry], path: Path) -> None:
    """Writes a row for each of the `entries` to `path`, a .csv, .tsv or .xlsx file."""
    fixed = (*_OWN_COLUMNS, *_SITTING_COLUMNS)
    kept = list(dict.fromkeys(name for entry in entries for name in entry.recruiter_ids))
    rows = (
        (
            *(getattr(entry, column) for column in _OWN_COLUMNS),
            *(entry.sitting.started, entry.sitting.simulated, entry.sitting.id),
            *(entry.recruiter_ids.get(name, "") for name in kept),
        )
        for entry in entries
    )
    write_table(
        path, [*fixed, *(f"{name}_in_link" if name in fixed else name for name in kept)], rows
    )
