import os
import random
import shutil
from collections import Counter
from pathlib import Path, PureWindowsPath

import openpyxl
import pytest

from protocols.errors import InputError
from protocols.export import export_ratings, ratings_table
from protocols.plan import listener_seed, make_plan
from protocols.session import open_session
from protocols.simulation import simulate_listener
from protocols.sitting import SoundRecord, database_uri, read_events, read_sittings
from tests.support.studies import paper_study, read_rows


def to_first_trial(session):
    session.advance()
    session.hear(0)
    session.advance()


def simulate(study, sounds, results, subject):
    with open_session(study, sounds, results, subject, simulated=True) as session:
        simulate_listener(session, lambda *_: 0.5, random.Random(0))
    return session.sitting


def export(folder, name="out.csv"):
    (folder / "study.toml").touch()
    notes = []
    export_ratings(folder / "study.toml", folder / name, notify=notes.append)
    return folder / name, "\n".join(notes)


def test_tasks_keep_their_order_and_each_has_training_trials_and_a_break():
    study, _ = paper_study(trials=2, consent="Yes?", questionnaire=[{"name": "age"}])
    pages = make_plan(study, 1)
    part = ["training", "trial", "trial"]
    expected = ["consent", "questionnaire", "guidelines", *[*part, "break"] * 3, *part, "end"]
    assert [page.kind for page in pages] == expected
    training = [page for page in pages if page.kind == "training"]
    assert [page.task for page in training] == ["global", "target", "interference", "artifacts"]
    assert all("reference" not in row.conditions for row in training[0].lineups)


def test_orders_follow_the_seed_and_are_uniform():
    study, _ = paper_study(trials=6)
    assert make_plan(study, listener_seed(1, "p1")) == make_plan(study, listener_seed(1, " P1"))
    plans = [make_plan(study, listener_seed(1, str(n))) for n in range(100)]
    rows = [page.lineups[0] for plan in plans for page in plan if page.kind == "trial"]
    places = Counter(row.conditions.index("reference") for row in rows)
    # 2,400 draws over 6 places: 400 each, with a standard deviation of 18.
    assert all(abs(places[place] - 400) < 70 for place in range(6))
    assert len({tuple(row.trial for row in rows[n : n + 6]) for n in range(0, 24, 6)}) > 1


def test_subsets_are_balanced_and_repeats_do_not_follow_their_original(tmp_path):
    study, sounds = paper_study(7, listening={"trials_per_listener": 3, "repeated_trials": 1})
    uses = Counter()
    for number in range(7):
        sitting = simulate(study, sounds, tmp_path, f"P{number}")
        pages = [page for page in sitting.pages if (page.kind, page.task) == ("trial", "target")]
        names = [page.lineups[0].trial for page in pages]
        assert [page.repeat for page in pages] == [False, False, False, True]
        assert names[3] in names[:2]
        uses.update(names[:3])
    assert list(uses.values()) == [3] * 7


def test_going_on_needs_every_sound_heard_and_rated(tmp_path):
    study, sounds = paper_study(anchors=[], listening={"require_top_score": True})
    with open_session(study, sounds, tmp_path, "P1") as session:
        to_first_trial(session)
        with pytest.raises(ValueError, match="before it is heard"):
            session.rate(0, 50)
        session.hear(1)
        assert session.missing() == "Still to hear: A, C. Still to rate: B."
        with pytest.raises(ValueError, match="0 to 100"):
            session.rate(1, 101)
        for slot in range(3):
            session.hear(slot)
            session.rate(slot, 0)
        with pytest.raises(ValueError, match="at least one sound 100"):
            session.advance()
        session.rate(2, 100)
        session.advance()
        session.go_back()
        assert [session.score(slot) for slot in range(3)] == [0, 0, 100]


def test_one_window_per_listener_and_resuming(tmp_path):
    study, sounds = paper_study()
    with open_session(study, sounds, tmp_path, "../Zoë") as session:
        to_first_trial(session)
        session.hear(2)
        session.rate(2, 33)
        with pytest.raises(InputError, match="another window"):
            open_session(study, sounds, tmp_path, "../zoë")
    with open_session(study.model_copy(update={"seed": 9}), sounds, tmp_path, "../ZOË") as again:
        assert again.resumed
        assert (again.page, again.score(2)) == (session.page, 33)
    assert again.sitting.path.parent == tmp_path
    kinds = [event.kind for event in read_events(again.sitting.path)]
    assert kinds == ["start", "page", "play", "page", "play", "rate", "resume"]


def test_changed_sounds_and_damaged_files_stop_a_resume(tmp_path):
    study, sounds = paper_study()
    with open_session(study, sounds, tmp_path, "P1") as session:
        pass
    changed = sounds | {("t1", "one"): SoundRecord("system", "new", "new")}
    with pytest.raises(InputError, match=r"changed since P1 began: t1/one"):
        open_session(study, changed, tmp_path, "P1")
    session.sitting.path.write_bytes(b"damaged" * 200)
    with pytest.raises(InputError, match="cannot be read"):
        open_session(study, sounds, tmp_path, "P1")
    open_session(study, sounds, tmp_path, "P2").close()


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


def test_simulated_listeners_must_be_marked(tmp_path):
    study, sounds = paper_study()
    with open_session(study, sounds, tmp_path, "P1") as session, pytest.raises(ValueError):
        simulate_listener(session, lambda *_: 1, random.Random(0))
    assert not read_sittings(tmp_path)[0].ratings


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


def test_results_in_an_awkward_folder_are_flushed_to_the_drive(tmp_path):
    # POSIX keeps two leading slashes too, so SQLite sees what it would for a share.
    folder = Path("/" * (os.name == "posix") + str(tmp_path / "ü 100% #1"))
    with open_session(*paper_study(), folder, "P1") as session:
        session.advance()
        assert session._store._database.execute("PRAGMA fullfsync").fetchone() == (1,)
    assert read_sittings(folder)[0].position == 1


def test_listening_adds_up_across_a_resume_and_unreported_dropouts_say_so(tmp_path):
    study, sounds = paper_study(
        listening={"min_listening_s": 2, "training": "none"},
        questionnaire=[{"name": "volume_db", "required": False}],
    )
    with open_session(study, sounds, tmp_path, "P1") as session:
        session.advance(), session.advance()
        for slot in range(6):
            session.hear(slot)
            session.listen(slot, seconds=2 if slot else 1.5, dropouts=slot)
            session.rate(slot, 50)
    with open_session(study, sounds, tmp_path, "P1") as session:
        assert session.missing() == "Listen for at least 2 s to: A."
        session.set_device("Speakers", host_api="Windows WASAPI")
        session.listen(0, seconds=0.5, dropouts=None)
        session.advance()
    (sitting,) = read_sittings(tmp_path)
    table = ratings_table([sitting])
    assert table.columns[-3:] == ("volume_db_recorded", "listened_s", "dropouts_heard")
    assert [row[-2:] for row in table.rows[:3]] == [(2, "not reported"), (2, 1), (2, 2)]
    assert not sitting.reports_dropouts
