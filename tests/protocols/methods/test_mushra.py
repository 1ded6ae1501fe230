import pytest

from protocols.sitting.opening import open_session
from tests.support.sittings import to_first_trial
from tests.support.studies import paper_study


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
