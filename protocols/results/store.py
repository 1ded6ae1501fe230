"""Writing a results file so that no crash, full disk or synced folder loses what was saved."""

import json
import sqlite3
import uuid
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from protocols.record import RESULTS_FORMAT, Sitting
from protocols.results.database import (
    APPLICATION_ID,
    CHANGING_FACTS,
    FIXED_FACTS,
    LATER_FACTS,
    connect,
    copy_in_memory,
    events_of,
    fact,
)
from protocols.results.receipts import add_receipts, receipts_path
from protocols.study.language import TRANSLATED_KEYS
from protocols.study.model import PRINTING_KEYS
from protocols.support.errors import InputError, Notify, Problem, refuse, warn
from protocols.support.files import fold, short_hash
from protocols.support.messages import Message
from protocols.support.windows_files import held_problem, is_held, patiently
from protocols.support.writing import replacing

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
_NOT_OURS = (
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_READONLY_DBMOVED,
    # It lacks our tables, as an empty file does.
    sqlite3.SQLITE_ERROR,
)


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
            Message("Free some space, or choose another place with {@data_dir}.", code="no_space"),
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


def _storage_error(path: Path, error: Exception) -> StorageError:
    code = getattr(error, "sqlite_errorcode", None)
    if code == sqlite3.SQLITE_FULL:
        return StorageError(Problem("The disk is full.", "Free some space, then try again.", path))
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED) or is_held(path):
        return StorageError(held_problem(path))
    if code == sqlite3.SQLITE_READONLY:
        remedy = "Allow it to be written, then try again."
        return StorageError(Problem("The file is read-only.", remedy, path))
    remedy = "Reconnect its disk or free some space, then try again."
    is_gone = code == sqlite3.SQLITE_CANTOPEN
    cause = "The file cannot be reached" if is_gone else "The disk is full or cannot be written"
    return StorageError(Problem(f"{cause} ({error}).", remedy, path))


def create_file(sitting: Sitting) -> None:
    facts = {key: getattr(sitting, key) for key in (*FIXED_FACTS, *CHANGING_FACTS, *LATER_FACTS)}
    unused = set() if sitting.study.is_translated else TRANSLATED_KEYS
    facts["study"] = sitting.study.model_dump(mode="json", exclude=PRINTING_KEYS | unused)
    facts["pages"] = [asdict(page) for page in sitting.pages]
    facts |= {"visit": asdict(sitting.visit)} if sitting.visit else {}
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


def write_whole(content: sqlite3.Connection, path: Path) -> None:
    """Replaces the file at `path` with the database `content`, wholly or not at all."""
    try:
        with replacing(path) as scratch, closing(sqlite3.connect(scratch)) as database:
            database.executescript(_DURABLE)
            content.backup(database)
    except sqlite3.Error as error:
        raise _storage_error(path, error) from None
    except InputError as error:
        raise StorageError(*error.problems) from None


Row = tuple[str, tuple[object, ...]]
"""A table's name, and the values to put into it."""


def _insert(database: sqlite3.Connection, rows: Sequence[Row]) -> None:
    for table, values in rows:
        marks = ", ".join("?" * len(values))
        database.execute(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", values)


class Store:
    """Queues writes and commits them together. A failed commit keeps its queue for a retry.

    A synced folder or a backup can put another copy in the file's place at any moment. So each
    commit opens the file anew and looks for the last one's random `revision`, and a copy of all
    that was saved stays in memory, from which the file can be written again.
    """

    def __init__(self, path: Path, lock: BaseFileLock, notify: Notify = warn) -> None:
        self._path, self._lock, self._notify = path, lock, notify
        self._queue: list[Row] = []
        try:
            self._saved = copy_in_memory(path)
        except sqlite3.Error as error:
            raise _storage_error(path, error) from None
        self._receipts = receipts_path(
            path.parent, *(fact(self._saved, k) for k in ("subject", "id"))
        )

    def insert(self, table: str, *values: object) -> None:
        self._queue.append((table, values))

    def commit(self) -> None:
        if not self._queue:
            return
        rows = [*self._queue, ("sitting", ("revision", json.dumps(uuid.uuid4().hex)))]
        try:
            self._save(rows)
        except (sqlite3.Error, OSError) as error:
            raise _storage_error(self._path, error) from None
        _insert(self._saved, rows)
        self._queue.clear()
        ratings = [(row[0], row[1], row[-1]) for table, row in rows if table == "ratings"]
        add_receipts(self._receipts, ratings)

    def close(self) -> None:
        try:
            self._save([])
        except (sqlite3.Error, OSError, StorageError) as error:
            # All was saved once, so a disk that has gone since need not keep anybody waiting.
            self._notify(f"{self._path} could not be checked on closing ({error}). Look at it.")
        finally:
            self._lock.release()

    def _save(self, rows: Sequence[Row]) -> None:
        # SQLite opens a file that another program holds as read-only, and then fails to write.
        if not patiently(lambda: self._add_to_our_file(rows), sqlite3.OperationalError):
            self._save_all_again(rows)

    def _add_to_our_file(self, rows: Sequence[Row]) -> bool:
        """False if the file is gone, or is not the one that was last written."""
        if not self._path.exists() and self._has_its_disk():
            return False
        try:
            with closing(connect(self._path)) as database:
                # The default journal, not WAL: a copy of the one file must hold everything.
                database.executescript(_DURABLE)
                database.execute("BEGIN IMMEDIATE")
                if any(fact(database, key) != fact(self._saved, key) for key in ("id", "revision")):
                    return False
                _insert(database, rows)
                database.execute("COMMIT")
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", None) in _NOT_OURS:
                return False
            raise
        return True

    def _has_its_disk(self) -> bool:
        """The results folder may be gone, but a disk that was unplugged leaves nothing above it."""
        folder = self._path.parent
        return folder.is_dir() or (folder.parent.is_dir() and any(folder.parent.iterdir()))

    def _save_all_again(self, rows: Sequence[Row]) -> None:
        aside = self._set_aside_what_is_new()
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as whole:
            self._saved.backup(whole)
            _insert(whole, rows)
            write_whole(whole, self._path)
        if not self._receipts.exists():
            add_receipts(
                self._receipts, self._saved.execute("SELECT page, slot, time FROM ratings")
            )
        kept = f" What lay there is kept as {aside.name}." if aside else ""
        self._notify(
            f"{self._path} was replaced or removed by another program, such as a synced folder. "
            f"Everything has been saved again.{kept}"
        )

    def _set_aside_what_is_new(self) -> Path | None:
        """An older copy holds nothing that is not in memory. Anything else must not be lost."""
        if not self._path.exists():
            return None
        ending = self._path.suffix
        try:
            with closing(connect(self._path)) as found:
                is_same_sitting = fact(found, "id") == fact(self._saved, "id")
                if is_same_sitting and set(events_of(found)) <= set(events_of(self._saved)):
                    return None
        except sqlite3.Error:
            ending = ".damaged"
        aside = self._path.with_name(f"{self._path.stem} (found {uuid.uuid4().hex[:6]}){ending}")
        aside.write_bytes(self._path.read_bytes())
        return aside
