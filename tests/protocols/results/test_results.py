import os
import shutil
from collections import Counter
from pathlib import Path, PureWindowsPath

import openpyxl
import pytest

from protocols.record import SoundRecord
from protocols.results.database import connect, database_uri
from protocols.results.read import read_sittings
from protocols.sitting.opening import open_session
from tests.support.sittings import export, simulate, to_first_trial
from tests.support.studies import paper_study, read_rows


def test_booths_merge_by_copying(tmp_path):
    study, sounds = paper_study(1)
    first = simulate(study, sounds, tmp_path / "results", "P1")
    other = sounds | {("t0", "one"): SoundRecord("system", "new", "new")}
    second = simulate(study, other, tmp_path / "booth", "P1")
    shutil.copy(second.path, tmp_path / "results")
    shutil.copy(first.path, tmp_path / "results" / "copy.sqlite")
    path, notes = export(tmp_path)
    subjects = Counter(row["subject"] for row in read_rows(path))
    assert subjects == {f"P1 ({first.id})": 24, f"P1 ({second.id})": 24}
    assert "is a copy" in notes
    assert "changed between listeners: t0/one" in notes


def test_export_marks_unfinished_sittings_and_keeps_text_as_text(tmp_path):
    study, sounds = paper_study(questionnaire=[{"name": "location"}])
    with open_session(study, sounds, tmp_path / "results", "=1+1") as session:
        session.answer("location", 'Zürich, "B"')
        session.advance()
        to_first_trial(session)
        session.hear(0)
        session.rate(0, 7)
    path, notes = export(tmp_path)
    assert path.read_bytes().startswith(b"\xef\xbb\xbfsubject,task,trial,condition,role,score,loc")
    (row,) = read_rows(path)
    assert (row["subject"], row["score"], row["finished"]) == ("'=1+1", "7", "False")
    assert row["location"] == 'Zürich, "B"'
    assert "1 of 72 ratings" in notes
    cell = openpyxl.load_workbook(export(tmp_path, "out.xlsx")[0]).active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\my results\a.sqlite", "file:////server/share/my%20results/a.sqlite"),
        (r"\\?\UNC\server\share\a.sqlite", "file:////server/share/a.sqlite"),
        (r"C:\100%\#1.sqlite", "file:///C:/100%25/%231.sqlite"),
        (r"\\?\C:\a.sqlite", "file:///C:/a.sqlite"),
    ],
)
def test_windows_paths_become_uris_without_a_host(path, uri):
    assert database_uri(PureWindowsPath(path)) == f"{uri}?mode=rw"


def test_results_in_an_awkward_folder_are_flushed_to_the_drive(tmp_path, monkeypatch):
    # POSIX keeps two leading slashes too, so SQLite sees what it would for a share.
    folder = Path("/" * (os.name == "posix") + str(tmp_path / "ü 100% #1"))
    with open_session(*paper_study(), folder, "P1") as session:
        statements = []

        def traced(path):
            (database := connect(path)).set_trace_callback(statements.append)
            return database

        monkeypatch.setattr("protocols.results.store.connect", traced)
        session.advance()
        assert "PRAGMA fullfsync = ON;" in statements[: statements.index("COMMIT")]
    assert read_sittings(folder)[0].position == 1
