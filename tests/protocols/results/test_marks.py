import shutil

import pytest

from analysis import read_ratings
from protocols import InputError, open_session, read_sitting, read_sittings
from stimuli import prepare_study
from tests.support.sittings import rated
from tests.support.studies import paper_study, read_rows, write_noise, write_study


@pytest.fixture
def study(tmp_path):
    study = write_study(tmp_path, 'tasks = ["global"]')
    for subject in ("P1", "P2", "P3"):
        rated(study, subject)
    return study


def subjects(path):
    return set(read_ratings(path)["subject"])


def test_a_marked_sitting_is_kept_but_not_analysed(tmp_path, study, command):
    before = {path: path.read_bytes() for path in tmp_path.glob("results/*.sqlite")}
    assert "reason" in command("mark", study, "p2", "--as", "excluded", status=1).err
    command("mark", study, "p2", "--as", "excluded", "--reason", "=Fell asleep")
    command("mark", study, "P3", "--as", "pilot")
    assert before == {path: path.read_bytes() for path in before}
    command("export", study, "-o", tmp_path / "all.csv")
    marks = {row["subject"]: row["set_aside"] for row in read_rows(tmp_path / "all.csv")}
    assert marks == {"P1": "", "P2": "excluded", "P3": "pilot"}
    for source in (study, tmp_path / "all.csv", tmp_path / "results"):
        assert subjects(source) == {"P1"}
        command("analyze", source, "-o", tmp_path / "report")
        assert "experimenter: =Fell asleep." in (tmp_path / "report/report.html").read_text("utf-8")
    assert "2 listeners" in command("analyze", study, "-o", tmp_path / "report", "--pilots").out
    assert "Fell asleep" in command("status", study).out
    command("mark", study, "P2", "--as", "counted")
    assert subjects(study) == {"P1", "P2"}


def test_a_mark_outlives_copying_the_booths_results_again(tmp_path, study, command):
    booth = shutil.copytree(tmp_path / "results", tmp_path / "booth")
    command("mark", study, "P1", "--as", "excluded", "--reason", "Deaf")
    for place in ("results", "results/again"):
        shutil.copytree(booth, tmp_path / place, dirs_exist_ok=True)
        assert subjects(study) == {"P2", "P3"}
    assert read_sitting(next(tmp_path.glob("results/P1*.sqlite"))).mark_reason == "Deaf"
    next(tmp_path.glob("results/*.mark.json")).write_text("{")
    with pytest.raises(InputError, match=r"mark\.json"):
        read_ratings(study)


def test_a_pilot_binds_nothing_and_is_no_real_listeners_sitting(tmp_path):
    study = write_study(tmp_path, 'tasks = ["global"]')
    pilot = rated(study, "P1", pilot=True)
    write_noise(tmp_path / "a/one.wav", seconds=1.01)
    assert prepare_study(study).rendered == ("a",)
    assert rated(study, "P1").id != pilot.id and subjects(study) == {"P1"}
    assert [sitting.mark for sitting in read_sittings(tmp_path)] == ["pilot", ""]


def test_sittings_that_are_set_aside_leave_their_trials_to_others(tmp_path):
    study, sounds = paper_study(2, listening={"trials_per_listener": 1})
    trials = []
    for number in range(8):
        with open_session(study, sounds, tmp_path, f"P{number}", pilot=number % 2 == 1) as session:
            trials += [] if number % 2 else {trial for trial, _ in session.sitting.sounds}
    assert sorted(trials) == ["t0", "t0", "t1", "t1"]
