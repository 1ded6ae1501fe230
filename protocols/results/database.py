"""What the writer and the reader of a results file agree on."""

import os
import sqlite3
from pathlib import Path, PurePath
from urllib.parse import quote

APPLICATION_ID = 0x4C54_5354
FIXED_FACTS = ("id", "subject", "seed", "simulated", "started")
CHANGING_FACTS = ("position", "volume_db", "device", "dropouts", "answers")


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
