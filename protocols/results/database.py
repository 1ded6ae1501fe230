"""What the writer and the reader of a results file agree on."""

import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

APPLICATION_ID = 0x4C54_5354
FIXED_FACTS = ("id", "subject", "seed", "simulated", "started")
CHANGING_FACTS = ("position", "volume_db", "device", "dropouts", "answers")
LATER_FACTS = ("materials", "systems", "guidelines_edition")
"""Files before format 5 lack them."""

LoggedEvent = tuple[str, int, str, str]
"""Its time, page, kind and detail."""


def database_uri(path: PurePath) -> str:
    """SQLite allows no host in a URI, so a network share's goes into the path."""
    text = path.as_posix().replace("//?/UNC/", "//").removeprefix("//?/")
    rooted = os.fsencode(text if text.startswith("/") else f"/{text}")
    # Writable where allowed: only then can SQLite roll back a write that a crash cut short.
    return f"file://{quote(rooted, safe='/:')}?mode=rw"


def connect(path: Path) -> sqlite3.Connection:
    # A server saves from any of its threads, one at a time.
    uri = database_uri(path.absolute())
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)


def copy_in_memory(path: Path) -> sqlite3.Connection:
    """All that the file holds now."""
    copy = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
    with closing(connect(path)) as database:
        # Reading first gives up on a locked file, for which a backup would wait for ever.
        database.execute("BEGIN")
        fact(database, "id")
        database.backup(copy)
    return copy


def fact(database: sqlite3.Connection, key: str) -> Any:
    """One fact about the sitting, or None."""
    row = database.execute("SELECT value FROM sitting WHERE key = ?", (key,)).fetchone()
    return row and json.loads(row[0])


def events_of(database: sqlite3.Connection) -> list[LoggedEvent]:
    """The log, oldest first."""
    return database.execute("SELECT time, page, kind, detail FROM events ORDER BY id").fetchall()
