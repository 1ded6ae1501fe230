"""Files on a disk that ignores case, and that other programs hold open."""

import os
import shutil
import stat
import threading
from contextlib import contextmanager

import pytest

from listening_test.web.register import Register
from protocols import InputError, open_session, read_sittings
from protocols.results.store import StorageError
from protocols.support.files import read_bytes
from protocols.support.writing import write_text
from stimuli import read_sound
from tests.support.folders import contents
from tests.support.sittings import rated, simulate, to_first_trial
from tests.support.studies import paper_study, write_noise, write_study

STUDY = paper_study(2, protocol="mushra")
NOTHING, READING = 0, 1


@contextmanager
def held(path, allowing=READING, seconds=None):
    """Excel and backups let others read. Some virus scanners allow nothing."""
    import _winapi

    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, allowing, 0, 3, 0, 0)
    closing = threading.Timer(seconds or 0, _winapi.CloseHandle, [handle])
    if seconds:
        closing.start()
    try:
        yield
    finally:
        if not seconds:
            closing.start()
        closing.join()


def test_an_input_in_another_case_is_not_overwritten(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    simulate(*STUDY, tmp_path / "results", "P1")
    (tmp_path / "study.toml").touch()
    command("export", ".", "-o", "Ratings.csv")
    before = contents(tmp_path)
    assert "overwritten" in command("analyze", "Ratings.csv", "-o", ".", status=1).err
    assert "cannot go here" in command("status", ".", "-o", "STUDY.toml", status=1).err
    assert "replace" in command("measure", ".", "-o", "m.csv", "--summary", "M.csv", status=1).err
    assert contents(tmp_path) == before


def test_a_report_with_a_table_in_excel_is_not_half_replaced(tmp_path, command):
    results, report = tmp_path / "results", tmp_path / "report"
    for subject in ("P1", "P2"):
        simulate(*STUDY, results, subject)
    command("analyze", results, "-o", report)
    simulate(*STUDY, results, "P3")
    before = contents(report)
    with held(report / "anova.csv"):
        printed = command("analyze", results, "-o", report, status=1)
    assert "anova.csv: Another program holds the file open" in printed.err
    assert contents(report) == before


@pytest.mark.parametrize("allowing", [NOTHING, READING])
def test_a_virus_scanner_is_waited_for(tmp_path, allowing):
    write_text(path := tmp_path / "table.csv", "old")
    with held(path, allowing, seconds=0.5):
        write_text(path, "new")
    with held(path, allowing, seconds=0.5):
        assert read_bytes(path, limit_mb=1) == b"new"
    with open_session(*STUDY, tmp_path, "P1") as session:
        to_first_trial(session)
        session.hear(0)
        with held(session.sitting.path, allowing, seconds=0.5):
            session.rate(0, 42)
        with held(session.sitting.path, allowing, seconds=0.5):
            assert [rating.score for rating in read_sittings(tmp_path)[0].ratings.values()] == [42]


@pytest.mark.parametrize("allowing", [NOTHING, READING])
def test_a_held_results_file_is_called_that_and_loses_nothing(tmp_path, allowing):
    with open_session(*STUDY, tmp_path, "P1") as session:
        to_first_trial(session)
        session.hear(0)
        with held(session.sitting.path, allowing), pytest.raises(StorageError, match="holds the"):
            session.rate(0, 42)
        session.save()
    assert [rating.score for rating in read_sittings(tmp_path)[0].ratings.values()] == [42]


def test_a_held_results_file_is_not_taken_for_a_damaged_one(tmp_path):
    sitting, register = simulate(*STUDY, tmp_path, "P1"), Register(tmp_path, STUDY[0], print)
    with held(sitting.path, NOTHING):
        with pytest.raises(InputError, match="holds the file"):
            open_session(*STUDY, tmp_path, "P1")
        with pytest.raises(InputError, match="holds the file"):
            register.sittings({})
    assert [own.id for own in register.sittings({})] == [sitting.id]


def test_a_held_results_file_still_guards_its_sounds(tmp_path, command):
    sitting = rated(write_study(tmp_path, 'protocol = "mushra"\nanchors = []', trials="a"))
    shutil.copy(tmp_path / "a/two.wav", tmp_path / "a/one.wav")
    with held(sitting.path, NOTHING):
        assert "holds the file" in command("prepare", tmp_path, status=1).err
    command("prepare", tmp_path, status=1)


def test_held_audio_is_waited_for_and_not_called_corrupt(tmp_path):
    path = write_noise(tmp_path / "one.wav")
    with held(path, NOTHING, seconds=0.5):
        assert read_sound(path).rate_hz == 22_050
    with held(path, NOTHING), pytest.raises(InputError, match="holds the file"):
        read_sound(path)


def test_a_read_only_file_is_called_that(tmp_path):
    write_text(path := tmp_path / "table.csv", "old")
    os.chmod(path, stat.S_IREAD)
    with pytest.raises(InputError, match="read-only"):
        write_text(path, "new")
    assert contents(tmp_path) == {"table.csv": b"old"}
