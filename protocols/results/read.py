"""Reading results files."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from protocols.pages import Expected, Lineup, Page, label
from protocols.record import (
    RESULTS_FORMAT,
    STARTING_VOLUME_DB,
    UNFLAGGED_HOST_APIS,
    Event,
    Listening,
    Rating,
    Sitting,
    SoundRecord,
)
from protocols.results.copies import Conflict, Keep, merge_into_first
from protocols.results.database import (
    APPLICATION_ID,
    CHANGING_FACTS,
    FIXED_FACTS,
    LATER_FACTS,
    connect,
    copy_in_memory,
    events_of,
)
from protocols.results.losses import warn_of_missing_files
from protocols.results.marks import apply_marks, mark_files
from protocols.study.model import Study
from protocols.support.errors import (
    InputError,
    Notify,
    Problem,
    counted,
    listing,
    refuse,
    warn,
)
from protocols.support.messages import Message, sentences
from protocols.support.windows_files import HeldError, held_problem, is_held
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
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY or is_held(path):
            raise HeldError(held_problem(path)) from None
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


def _last_rated(database: sqlite3.Connection) -> dict[tuple[int, str], str]:
    query = (
        "SELECT page, json_extract(detail, '$.label'), max(time) FROM events WHERE kind = 'rate'"
    )
    return {(page, sound): time for page, sound, time in database.execute(f"{query} GROUP BY 1, 2")}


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
        return _sitting_in(database, path)


def _sitting_in(database: sqlite3.Connection, path: Path) -> Sitting:
    facts = {key: json.loads(value) for key, value in database.execute("SELECT * FROM sitting")}
    pages = tuple(
        Page(
            page["kind"],
            page["task"],
            tuple(Lineup(row["trial"], tuple(row["conditions"])) for row in page["lineups"]),
            page["repeat"],
            page.get("practice", False),
            page.get("attention"),
            tuple(Expected(**each) for each in page.get("expected", ())),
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
            (page, slot): Rating(score, time, volumes.get((page, label(slot)), STARTING_VOLUME_DB))
            for page, slot, score, time in database.execute(
                "SELECT page, slot, score, time FROM ratings"
            )
        },
        heard=set(database.execute("SELECT * FROM heard")),
        last_event=database.execute("SELECT ifnull(max(id), 0) FROM events").fetchone()[0],
        listening=_listening(database),
        reports_dropouts=_reports_dropouts(database),
        **{key: facts[key] for key in LATER_FACTS if key in facts},
        last_rated=_last_rated(database),
        comments=facts.get("comments", {}),
        visit=Visit(**facts["visit"]) if "visit" in facts else None,
        last_active=database.execute("SELECT ifnull(max(time), '') FROM events").fetchone()[0],
        ended=set(database.execute(_ENDED)),
        format=database.execute("PRAGMA user_version").fetchone()[0],
    )


def has_format_below(path: Path, version: int) -> bool:
    """Far quicker than reading the sitting. False for a file that is damaged."""
    try:
        with _reading(path) as database:
            return database.execute("PRAGMA user_version").fetchone()[0] < version
    except HeldError:
        raise
    except InputError:
        return False


def read_events(path: Path | str) -> list[Event]:
    """The log of one results file, oldest first."""
    with _reading(Path(path)) as database:
        rows = events_of(database)
        return [Event(time, page, kind, json.loads(detail)) for time, page, kind, detail in rows]


def results_files(folder: Path) -> list[Path]:
    """Sub-folders count, so each site's files can be dropped in as a folder."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() == ".sqlite" and not path.name.startswith(".")
    )


def furthest_first(copies: Iterable[Sitting]) -> list[Sitting]:
    """Copies of one sitting. A listener who resumes goes on with the first."""
    return sorted(
        copies,
        key=lambda s: (s.finished, len(s.ratings), s.last_event, s.last_active),
        reverse=True,
    )


@contextmanager
def merged_copies(
    copies: Sequence[Sitting], keep: Keep = "first"
) -> Iterator[tuple[sqlite3.Connection, list[Conflict]]]:
    """A database in memory with all that these copies hold, and where they disagree."""
    with ExitStack() as stack:
        databases = []
        for copy in copies:
            with _reading(copy.path):
                databases.append(stack.enter_context(closing(copy_in_memory(copy.path))))
        yield databases[0], merge_into_first(databases, keep)


def _as_one(copies: list[Sitting], notify: Notify) -> tuple[Sitting, list[Problem]]:
    first, *rest = copies = furthest_first(copies)
    if not rest:
        return first, []
    with merged_copies(copies) as (database, conflicts):
        merged = _sitting_in(database, first.path)
    merged.copies = tuple(copy.path for copy in rest)
    if conflicts:
        named = listing((f"{c.name} ({' or '.join(c.answers)})" for c in conflicts), most=12)
        cause = (
            f"The sitting of {first.subject} went on separately here and in "
            f"{listing(copy.path for copy in rest)}, and they disagree on "
            f"{counted(len(conflicts), 'answer')}: {named}."
        )
        how = "Say so with `listening-test merge STUDY {@keep:first}`, or last."
        remedy = sentences(
            "Which should count, the first or the last that was given?",
            Message(how, code="copies_disagree"),
            "All other ratings of both count.",
        )
        return merged, [Problem(cause, remedy, first.path)]
    if (merged.last_event, merged.ratings) == (first.last_event, first.ratings):
        for copy in rest:
            notify(f"{copy.path} is a copy of {first.path} and was left out.")
    else:
        notify(
            f"The sitting of {first.subject} went on separately in several files: "
            f"{listing(copy.path for copy in copies)}. They do not disagree, so all "
            f"{counted(len(merged.ratings), 'rating')} count."
        )
    return merged, []


def read_sittings(
    *places: Path | str, notify: Notify = warn, skip_unreadable: bool = False
) -> list[Sitting]:
    """The sittings in these folders or files, oldest first. Copies of one sitting are merged.

    Raises `InputError` for a file that cannot be read, and for copies that disagree. With
    `skip_unreadable`, `notify` is told instead, and of two ratings of a sound the first stands.
    A file that another program holds is never skipped, since its ratings still count.
    """
    copies, by_id, problems = defaultdict(list), dict[str, Sitting](), list[Problem]()
    paths = [f for p in map(Path, places) for f in ([p] if p.is_file() else results_files(p))]
    for path in paths:
        try:
            sitting = read_file(path)
            copies[sitting.id].append(sitting)
        except HeldError:
            raise
        except InputError as error:
            problems += error.problems
    for sitting_id, own in copies.items():
        by_id[sitting_id], conflicts = _as_one(own, notify)
        problems += conflicts
    # A file that cannot be read is reported as that.
    for folder in (place for place in map(Path, places) if not problems and place.is_dir()):
        warn_of_missing_files(folder, by_id, notify)
    for path in (path for place in places for path in mark_files(Path(place))):
        try:
            apply_marks(by_id.values(), [path])
        except InputError as error:
            problems += list(error.problems)
    if problems and not skip_unreadable:
        raise InputError(*problems)
    for problem in problems:
        notify(problem.message)
    return sorted(by_id.values(), key=lambda sitting: (sitting.started, sitting.id))
