"""Reading results files."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from protocols.record import (
    RESULTS_FORMAT,
    STARTING_VOLUME_DB,
    UNFLAGGED_HOST_APIS,
    Event,
    Lineup,
    Listening,
    Page,
    Rating,
    Sitting,
    SoundRecord,
    label,
)
from protocols.results.database import APPLICATION_ID, CHANGING_FACTS, FIXED_FACTS, connect
from protocols.results.marks import apply_marks, mark_files
from protocols.study.model import Study
from protocols.support.errors import InputError, Notify, ignore, refuse
from protocols.visit import Visit

_ENDED = "SELECT page, json_extract(detail, '$.sound') FROM events WHERE kind = 'ended'"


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
    """What one results file holds, with any mark that lies beside it."""
    sitting = read_file(Path(path))
    apply_marks([sitting], mark_files(Path(path)))
    return sitting


def read_file(path: Path) -> Sitting:
    """Without its mark."""
    with _reading(path) as database:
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
            path=path,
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
            materials=facts.get("materials", {}),
            comments=facts.get("comments", {}),
            visit=Visit(**facts["visit"]) if "visit" in facts else None,
            last_active=database.execute("SELECT ifnull(max(time), '') FROM events").fetchone()[0],
            ended=set(database.execute(_ENDED)),
            format=database.execute("PRAGMA user_version").fetchone()[0],
        )


def has_format_below(path: Path, version: int) -> bool:
    """Far quicker than reading the sitting. False for a file that cannot be read."""
    with suppress(InputError), _reading(path) as database:
        return database.execute("PRAGMA user_version").fetchone()[0] < version
    return False


def read_events(path: Path | str) -> list[Event]:
    """The log of one results file, oldest first."""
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
            sitting = read_file(path)
        except InputError as error:
            problems += list(error.problems)
            continue
        if sitting.id in by_id:
            copy, sitting = sorted([sitting, by_id[sitting.id]], key=lambda s: s.last_event)
            notify(f"{copy.path} is a copy of {sitting.path} and was left out.")
        by_id[sitting.id] = sitting
    for path in (path for place in places for path in mark_files(Path(place))):
        try:
            apply_marks(by_id.values(), [path])
        except InputError as error:
            problems += list(error.problems)
    if problems and not skip_unreadable:
        raise InputError(*problems)
    for problem in problems:
        notify(str(problem))
    return sorted(by_id.values(), key=lambda sitting: (sitting.started, sitting.id))
