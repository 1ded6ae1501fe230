"""Merging copies of one sitting that went on separately, as a synced folder leaves them."""

import json
import sqlite3
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from protocols.pages import label
from protocols.results.database import LoggedEvent, events_of, fact

Keep = Literal["first", "last"]
"""Which of two ratings counts, where the copies have different ones for a sound."""
_Place = tuple[int, int]
"""A page and a slot."""
_SCORE, _TIME = -2, -1


@dataclass(frozen=True)
class Conflict:
    """A sound, or a question, that was answered differently in two copies."""

    name: str
    answers: tuple[str, ...]


class _Copy:
    def __init__(self, database: sqlite3.Connection) -> None:
        self.database, self.events = database, events_of(database)
        self.known = set(self.events)
        self.ratings = {row[:2]: row for row in database.execute("SELECT * FROM ratings")}
        self._last_rated = {
            (page, json.loads(detail)["label"]): (time, page, kind, detail)
            for time, page, kind, detail in self.events
            if kind == "rate"
        }

    def knows_rating_of(self, other: "_Copy", place: _Place) -> bool:
        return other._last_rated.get((place[0], label(place[1]))) in self.known


def merge_into_first(
    databases: Sequence[sqlite3.Connection], keep: Keep = "first"
) -> list[Conflict]:
    """Adds to the first database all that the others hold, and returns where they disagree.

    Args:
        databases: Copies of one sitting, in memory. The first gives the current page.
        keep: The rating that stands where they disagree. The log has the other.
    """
    copies, merged = [_Copy(database) for database in databases], databases[0]
    conflicts = []
    for place in sorted({place for copy in copies for place in copy.ratings}):
        rows = sorted(_current(copies, place), key=lambda row: row[_TIME])
        if len(scores := dict.fromkeys(f"{row[_SCORE]:g}" for row in rows)) > 1:
            conflicts.append(Conflict("/".join(rows[0][2:5]), tuple(scores)))
        row = rows[0 if keep == "first" and len(scores) > 1 else -1]
        merged.execute("INSERT OR REPLACE INTO ratings VALUES (?, ?, ?, ?, ?, ?, ?)", row)
    events: Counter[LoggedEvent] = Counter()
    for copy in copies:
        events |= Counter(copy.events)
        heard = copy.database.execute("SELECT * FROM heard").fetchall()
        merged.executemany("INSERT OR IGNORE INTO heard VALUES (?, ?, ?)", heard)
    merged.execute("DELETE FROM events")
    in_order = sorted(events.elements(), key=lambda event: event[0])
    merged.executemany("INSERT INTO events VALUES (NULL, ?, ?, ?, ?)", in_order)
    return conflicts + _merge_texts(copies, keep)


def _current(copies: list[_Copy], place: _Place) -> list[Any]:
    """The copies' ratings of a sound, but for those that another copy knew and then changed."""
    having = [copy for copy in copies if place in copy.ratings]
    return [
        copy.ratings[place]
        for copy in having
        if not any(
            copy.known < other.known
            or (other.knows_rating_of(copy, place) and not copy.knows_rating_of(other, place))
            for other in having
        )
    ]


def _merge_texts(copies: list[_Copy], keep: Keep) -> list[Conflict]:
    """Answers and comments have no times, so the copies' last events stand in."""
    current = [c for c in copies if not any(c.known < other.known for other in copies)]
    current.sort(key=lambda copy: copy.events[-1:])
    conflicts = []
    for key in ("answers", "comments"):
        texts: dict[str, dict[str, None]] = {}
        for copy in current:
            for name, text in (fact(copy.database, key) or {}).items():
                texts.setdefault(name, {}).update({text: None} if text else {})
        chosen = {
            n: [*own][0 if keep == "first" else -1] if own else "" for n, own in texts.items()
        }
        copies[0].database.execute(
            "INSERT OR REPLACE INTO sitting VALUES (?, ?)", (key, json.dumps(chosen))
        )
        what = "the question" if key == "answers" else "the comment on page"
        conflicts += [
            Conflict(f"{what} {name}", tuple(map(repr, own)))
            for name, own in texts.items()
            if len(own) > 1
        ]
    return conflicts
