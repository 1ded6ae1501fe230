"""What one listener's results file holds, and reading it."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from protocols.errors import InputError, Notify, ignore, refuse
from protocols.plan import Lineup, Page, label
from protocols.study import Role, Study

__all__ = [
    "Event",
    "Listening",
    "Sitting",
    "SoundRecord",
    "read_events",
    "read_sitting",
    "read_sittings",
]

RESULTS_FORMAT = 2
STARTING_VOLUME_DB = -6
APPLICATION_ID = 0x4C54_5354
UNFLAGGED_HOST_APIS = ("Windows WASAPI", "MME")
"""PortAudio tells of no dropouts there."""
NOT_REPORTED = "not reported"

SoundKey = tuple[str, str]
"""A trial's name and a condition's."""


@dataclass(frozen=True)
class SoundRecord:
    role: Role
    sha256: str
    recipe: str
    """A hash of the files and settings that the sound was made from."""

    def same_sound(self, other: "SoundRecord") -> bool:
        # Two computers may round the same recipe differently in the last bit.
        return self.sha256 == other.sha256 or self.recipe == other.recipe


@dataclass(frozen=True)
class Rating:
    score: float
    time: str
    volume_db: float = STARTING_VOLUME_DB


@dataclass(frozen=True)
class Listening:
    """How one sound was heard on one page."""

    seconds: float = 0
    dropouts: int | None = 0
    """None where the output does not report them."""

    def __add__(self, other: "Listening") -> "Listening":
        if self.dropouts is None or other.dropouts is None:
            return Listening(self.seconds + other.seconds, None)
        return Listening(self.seconds + other.seconds, self.dropouts + other.dropouts)


@dataclass(frozen=True)
class Event:
    time: str
    page: int
    kind: str
    detail: dict[str, Any]


@dataclass
class Sitting:
    """One listener's pass through a study. Slots count a page's sounds from the left."""

    id: str
    subject: str
    seed: int
    simulated: bool
    started: str
    study: Study
    """The wording and options when the sitting began, without the trials."""
    pages: tuple[Page, ...]
    sounds: dict[SoundKey, SoundRecord]
    path: Path
    position: int = 0
    volume_db: float = STARTING_VOLUME_DB
    device: str = ""
    dropouts: int = 0
    answers: dict[str, str] = field(default_factory=dict)
    ratings: dict[tuple[int, int], Rating] = field(default_factory=dict)
    """By page and slot."""
    heard: set[tuple[int, int, int]] = field(default_factory=set)
    """Page, lineup and slot."""
    last_event: int = 0
    listening: dict[tuple[int, int, int], Listening] = field(default_factory=dict)
    """By page, lineup and slot. A sitting of format 1 did not record it."""
    reports_dropouts: bool = True
    """Every output that it has used does."""
    format: int = RESULTS_FORMAT

    @property
    def finished(self) -> bool:
        return self.pages[self.position].kind == "end"

    @property
    def ratings_due(self) -> int:
        return sum(len(p.lineups[0].conditions) for p in self.pages if p.kind == "trial")


def database_uri(path: PurePath) -> str:
    """SQLite allows no host in a URI, so a network share's goes into the path."""
    text = path.as_posix().replace("//?/UNC/", "//").removeprefix("//?/")
    rooted = os.fsencode(text if text.startswith("/") else f"/{text}")
    # Writable where allowed: only then can SQLite roll back a write that a crash cut short.
    return f"file://{quote(rooted, safe='/:')}?mode=rw"


def connect(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(database_uri(path.absolute()), uri=True, isolation_level=None)


@contextmanager
def _reading(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(connect(path)) as database:
            database.execute("BEGIN")
            if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
                raise refuse("This is not a results file.", "Move it elsewhere.", path)
            version = database.execute("PRAGMA user_version").fetchone()[0]
            if version > RESULTS_FORMAT:
                raise refuse(f"It has the newer format {version}.", "Update listening-test.", path)
            yield database
    except sqlite3.Error as error:
        raise refuse(
            f"The results file cannot be read ({error}).",
            "Copy it again from the booth, or move it out of the results folder.",
            path,
        ) from None


def _volumes(database: sqlite3.Connection) -> dict[tuple[int, str], float]:
    """At the last rating of each page and label."""
    current, volumes = float(STARTING_VOLUME_DB), {}
    for page, sound, volume_db in database.execute(
        "SELECT page, json_extract(detail, '$.label'), json_extract(detail, '$.volume_db') "
        "FROM events WHERE kind IN ('volume', 'rate') ORDER BY id"
    ):
        if sound is None:
            current = float(volume_db)
        else:
            volumes[page, sound] = current
    return volumes


def _listening(database: sqlite3.Connection) -> dict[tuple[int, int, int], Listening]:
    rows = database.execute(
        "SELECT page, json_extract(detail, '$.lineup'), json_extract(detail, '$.slot'), "
        "total(json_extract(detail, '$.seconds')), sum(json_extract(detail, '$.dropouts')), "
        "count(json_extract(detail, '$.dropouts')) = count(*) "
        "FROM events WHERE kind = 'listened' GROUP BY 1, 2, 3"
    )
    return {
        (page, lineup, slot): Listening(seconds, dropouts if all_reported else None)
        for page, lineup, slot, seconds, dropouts, all_reported in rows
    }


def _reports_dropouts(database: sqlite3.Connection) -> bool:
    query = "SELECT json_extract(detail, '$.host_api') FROM events WHERE kind = 'device'"
    return not any(api in UNFLAGGED_HOST_APIS for (api,) in database.execute(query))


def read_sitting(path: Path | str) -> Sitting:
    with _reading(Path(path)) as database:
        facts = {key: json.loads(value) for key, value in database.execute("SELECT * FROM sitting")}
        pages = tuple(
            Page(
                page["kind"],
                page["task"],
                tuple(Lineup(row["trial"], tuple(row["conditions"])) for row in page["lineups"]),
                page["repeat"],
            )
            for page in facts["pages"]
        )
        volumes = _volumes(database)
        return Sitting(
            **{key: facts[key] for key in (*FIXED_FACTS, *CHANGING_FACTS)},
            study=Study.model_validate(facts["study"]),
            pages=pages,
            path=Path(path),
            sounds={
                (trial, condition): SoundRecord(*record)
                for trial, condition, *record in database.execute("SELECT * FROM sounds")
            },
            ratings={
                (page, slot): Rating(
                    score, time, volumes.get((page, label(slot)), STARTING_VOLUME_DB)
                )
                for page, slot, score, time in database.execute(
                    "SELECT page, slot, score, time FROM ratings"
                )
            },
            heard=set(database.execute("SELECT * FROM heard")),
            last_event=database.execute("SELECT ifnull(max(id), 0) FROM events").fetchone()[0],
            listening=_listening(database),
            reports_dropouts=_reports_dropouts(database),
            format=database.execute("PRAGMA user_version").fetchone()[0],
        )


FIXED_FACTS = ("id", "subject", "seed", "simulated", "started")
CHANGING_FACTS = ("position", "volume_db", "device", "dropouts", "answers")


def read_events(path: Path | str) -> list[Event]:
    with _reading(Path(path)) as database:
        rows = database.execute("SELECT time, page, kind, detail FROM events ORDER BY id")
        return [Event(time, page, kind, json.loads(detail)) for time, page, kind, detail in rows]


def results_files(folder: Path) -> list[Path]:
    """Sub-folders count, so each site's files can be dropped in as a folder."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() == ".sqlite" and not path.name.startswith(".")
    )


def read_sittings(
    *places: Path | str, notify: Notify = ignore, skip_unreadable: bool = False
) -> list[Sitting]:
    """The sittings in these folders or files, oldest first. Of two copies, the later counts."""
    by_id: dict[str, Sitting] = {}
    problems = []
    paths = [f for p in map(Path, places) for f in ([p] if p.is_file() else results_files(p))]
    for path in paths:
        try:
            sitting = read_sitting(path)
        except InputError as error:
            problems += list(error.problems)
            continue
        if sitting.id in by_id:
            copy, sitting = sorted([sitting, by_id[sitting.id]], key=lambda s: s.last_event)
            notify(f"{copy.path} is a copy of {sitting.path} and was left out.")
        by_id[sitting.id] = sitting
    if problems and not skip_unreadable:
        raise InputError(*problems)
    for problem in problems:
        notify(str(problem))
    return sorted(by_id.values(), key=lambda sitting: (sitting.started, sitting.id))


def count_real_listeners(results: Path) -> int:
    """Those who have rated something, and are not simulated."""
    sittings = read_sittings(results, skip_unreadable=True)
    return sum(bool(sitting.ratings) and not sitting.simulated for sitting in sittings)


def changed_sounds(sitting: Sitting, current: dict[SoundKey, SoundRecord]) -> list[str]:
    """Sounds of the sitting that are now different or gone."""
    return [
        "/".join(key)
        for key, record in sitting.sounds.items()
        if key not in current or not record.same_sound(current[key])
    ]
