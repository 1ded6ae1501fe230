import random

import pytest

from protocols.record import SoundRecord
from protocols.results.export import ratings_table
from protocols.results.read import read_events, read_sittings
from protocols.sitting.opening import open_session
from protocols.sitting.simulation import simulate_listener
from protocols.support.errors import InputError
from tests.support.sittings import to_first_trial
from tests.support.studies import paper_study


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


def test_simulated_listeners_must_be_marked(tmp_path):
    study, sounds = paper_study()
    with open_session(study, sounds, tmp_path, "P1") as session, pytest.raises(ValueError):
        simulate_listener(session, lambda *_: 1, random.Random(0))
    assert not read_sittings(tmp_path)[0].ratings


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
