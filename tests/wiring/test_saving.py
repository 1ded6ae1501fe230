"""What has been acknowledged is on the disk, as seen from outside the store."""

import sqlite3

import pytest

from protocols.results.read import read_sittings
from tests.support.wiring import UNTRAINED

FULL = 2


@pytest.fixture
def commits(monkeypatch):
    """The settings that each COMMIT was made under."""
    seen, connect = [], sqlite3.connect

    def spy(*arguments, **options):
        database = connect(*arguments, **options)

        def note(statement):
            if statement.upper().startswith(("COMMIT", "END")):
                names = ("synchronous", "fullfsync", "journal_mode")
                seen.append([database.execute(f"PRAGMA {name}").fetchone()[0] for name in names])

        database.set_trace_callback(note)
        return database

    monkeypatch.setattr(sqlite3, "connect", spy)
    return seen


def test_every_commit_waits_for_the_disk(lab, commits):
    prepared = lab.prepare(UNTRAINED)
    with lab.open(prepared) as session:
        assert commits, "The new file is committed."
        session.advance()
        session.hear(0)
    with lab.open(prepared) as resumed:
        before = len(commits)
        resumed.rate(0, 42)
        assert len(commits) > before
    for synchronous, fullfsync, journal in commits:
        assert synchronous >= FULL and fullfsync and journal in ("delete", "truncate", "persist")


def test_a_rating_and_its_correction_are_in_the_file_at_once(lab):
    with lab.open(lab.prepare(UNTRAINED)) as session:
        session.advance()
        session.hear(0)
        for score in (42, 17):
            session.rate(0, score)
            (stored,) = read_sittings(lab.results)
            assert stored.score(0) == score
