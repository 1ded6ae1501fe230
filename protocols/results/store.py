"""Writing a results file so that neither a crash nor a full disk loses what was saved."""

import json
import sqlite3
from contextlib import closing
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from protocols.record import RESULTS_FORMAT, Sitting
from protocols.results.database import APPLICATION_ID, CHANGING_FACTS, FIXED_FACTS, connect
from protocols.support.errors import InputError, Problem, refuse
from protocols.support.files import fold, replacing, short_hash

# On macOS a plain fsync stops at the drive's cache.
_DURABLE = "PRAGMA fullfsync = ON; PRAGMA synchronous = EXTRA;"
_SCHEMA = f"""
{_DURABLE}
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {RESULTS_FORMAT};
BEGIN;
CREATE TABLE sitting (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE sounds (trial TEXT, condition TEXT, role TEXT, sha256 TEXT, recipe TEXT,
    PRIMARY KEY (trial, condition));
CREATE TABLE ratings (page INTEGER, slot INTEGER, task TEXT, trial TEXT, condition TEXT,
    score REAL NOT NULL, time TEXT, PRIMARY KEY (page, slot));
CREATE TABLE heard (page INTEGER, lineup INTEGER, slot INTEGER, PRIMARY KEY (page, lineup, slot));
CREATE TABLE events (id INTEGER PRIMARY KEY, time TEXT, page INTEGER, kind TEXT, detail TEXT);
"""


class StorageError(InputError):
    """A write failed. What was saved before is intact, and the write can be tried again."""


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def claim(results: Path, subject: str) -> BaseFileLock:
    """Locks a listener's ID. The system frees the lock when its process dies."""
    lock = FileLock(results / f".{short_hash(fold(subject))}.lock", thread_local=False)
    try:
        results.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise refuse(
            f"The test of {subject} is already open in another window.",
            "Go on there, or close that window first.",
            results,
        ) from None
    except OSError as error:
        raise refuse(
            f"Results cannot be written here ({error.strerror}).",
            "Free some space, or choose another place with --data-dir.",
            results,
        ) from None
    return lock


def server_lock(results: Path) -> BaseFileLock:
    """Held for as long as the study is served to browsers."""
    return FileLock(results / ".server.lock")


def is_served(results: Path) -> bool:
    if not Path((lock := server_lock(results)).lock_file).exists():
        return False
    try:
        with lock.acquire(blocking=False):
            return False
    except OSError as error:
        return isinstance(error, Timeout)


def _storage_error(path: Path, error: sqlite3.Error) -> StorageError:
    full = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
    cause = "The disk is full." if full else f"The disk is full or cannot be written ({error})."
    return StorageError(Problem(cause, "Free some space or reconnect it, then try again.", path))


def create_file(sitting: Sitting) -> None:
    facts = {key: getattr(sitting, key) for key in (*FIXED_FACTS, *CHANGING_FACTS)}
    facts["study"] = sitting.study.model_dump(mode="json")
    facts["pages"] = [asdict(page) for page in sitting.pages]
    facts |= {"visit": asdict(sitting.visit)} if sitting.visit else {}
    facts |= {"materials": sitting.materials} if sitting.materials else {}
    try:
        with replacing(sitting.path) as scratch, closing(sqlite3.connect(scratch)) as database:
            database.executescript(_SCHEMA)
            database.executemany(
                "INSERT INTO sitting VALUES (?, ?)", [(k, json.dumps(v)) for k, v in facts.items()]
            )
            database.executemany(
                "INSERT INTO sounds VALUES (?, ?, ?, ?, ?)",
                [(*key, s.role, s.sha256, s.recipe) for key, s in sitting.sounds.items()],
            )
            database.commit()
    except sqlite3.Error as error:
        raise _storage_error(sitting.path, error) from None


class Store:
    """Queues writes and commits them together. A failed commit keeps its queue for a retry."""

    def __init__(self, path: Path, lock: BaseFileLock) -> None:
        self._path = path
        self._lock = lock
        self._queue: list[tuple[str, tuple[object, ...]]] = []
        self._database: sqlite3.Connection | None = None

    def insert(self, table: str, *values: object) -> None:
        marks = ", ".join("?" * len(values))
        self._queue.append((f"INSERT OR REPLACE INTO {table} VALUES ({marks})", values))

    def commit(self) -> None:
        if not self._queue:
            return
        try:
            if self._database is None:
                self._database = connect(self._path)
                # The default journal, not WAL: a copy of the one file must hold everything.
                self._database.executescript(_DURABLE)
            self._database.execute("BEGIN IMMEDIATE")
            for statement, values in self._queue:
                self._database.execute(statement, values)
            self._database.execute("COMMIT")
        except sqlite3.Error as error:
            # Closing rolls back, and lets a retry find a drive that was plugged in again.
            self._disconnect()
            raise _storage_error(self._path, error) from None
        self._queue.clear()

    def close(self) -> None:
        self._disconnect()
        self._lock.release()

    def _disconnect(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None
