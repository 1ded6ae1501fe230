"""A simulated crowd runs itself through the server's routes, on a clock that the test sets."""

import random
from collections import Counter
from datetime import datetime, timedelta

import pytest

from analysis import read_ratings
from protocols import coverage_of, export_ratings, outcome_of, read_sittings
from protocols.results.read import read_file
from protocols.support.errors import ignore
from tests.support.crowds import Member
from tests.support.serving import Refused
from tests.support.wiring import UNTRAINED, Lab, trials

ACR = f'protocol = "acr"\nattention = true\n{UNTRAINED}'


@pytest.fixture
def wait(monkeypatch):
    """Lets so many minutes pass."""
    # Waiting for the disk would take most of the time, and no power is cut here.
    monkeypatch.setattr("protocols.results.store._DURABLE", "PRAGMA synchronous = OFF;")
    monkeypatch.setattr("os.fsync", lambda _: None)

    class Clock(datetime):
        ahead = timedelta()

        @classmethod
        def now(cls, zone):
            return datetime.now(zone) + cls.ahead

    for module in ("protocols.record", "protocols.results.store", "listening_test.web.steps"):
        monkeypatch.setattr(f"{module}.datetime", Clock)
    return lambda minutes: setattr(Clock, "ahead", Clock.ahead + timedelta(minutes=minutes))


class Worker:
    def __init__(self, lab, door, name, kind, wait):
        self.caller = type(door)(door._app, door._start.strip("/"), door._runner).begin(name)
        self._member, self._wait = Member(kind, name), wait
        # In place of ears, it is told which sound is on each page.
        self._sitting = read_file(next(lab.results.glob(f"{name}-*.sqlite")))
        self._pages = iter(self._sitting.pages[1:-1])
        assert self.caller.take("next")

    def rate(self, most=100):
        for _, page in zip(range(most), self._pages, strict=False):
            self._wait(0.02)
            answers = self._member.answers(self._sitting.task_of(page), page.lineups[0].conditions)
            steps = [{"kind": kind, "sound": 0} for kind in ("play", "ended")]
            steps += [{"kind": "rate", "slot": 0, "score": answers[0]}, {"kind": "next"}]
            assert self.caller.deliver(self.caller.batch(*steps))


def test_cheats_are_refused_and_every_sound_gets_its_ratings_unattended(tmp_path, wait):
    head = f"{ACR}tasks = [{{ per_listener = 12 }}]\nweb.ratings_per_sound = 12"
    systems, rng = ("s0", "s1", "s2", "s3"), random.Random(0)
    # Of every fifteen, a third leave and a fifth cheat.
    mix = ["leaves"] * 5 + ["random", "middle", "top"] + ["honest"] * 7
    kinds = {
        f"P{n}": kind for n, kind in enumerate(k for _ in range(20) for k in rng.sample(mix, 15))
    }
    with Lab(tmp_path) as lab:
        prepared = lab.prepare(head, *trials("abcdefgh", systems=systems))
        door, queue, refusals = lab.visitor(prepared), list(kinds), []
        while "full" not in refusals:
            group = []
            try:
                while len(group) < 6:
                    kind = kinds[queue[0]].replace("leaves", "honest")
                    group.append((Worker(lab, door, queue[0], kind, wait), kinds[queue.pop(0)]))
            except Refused as refusal:
                refusals += [word for word in ("full", "no_place_yet") if word in refusal.args[1]]
                assert refusals and len(refusals) < 50
            for worker, kind in group:
                worker.rate(rng.randrange(8) if kind == "leaves" else 100)
            wait(2)
    sittings = read_sittings(lab.results)
    outcomes = Counter((kinds[s.subject], outcome_of(s).kind) for s in sittings)

    def refused(*own):
        failed, passed = (sum(outcomes[k, o] for k in own) for o in ("failed checks", "approved"))
        assert failed + passed >= 15
        return failed / (failed + passed)

    assert refused("random", "middle", "top") >= 0.9 and refused("honest") <= 0.05
    assert "no_place_yet" in refusals and not outcomes["leaves", "approved"]
    export_ratings(lab.path, tmp_path / "simulated.csv", notify=ignore)
    ratings = read_ratings(tmp_path / "simulated.csv", notify=(notes := []).append)
    counts = ratings.groupby(["trial", "condition"]).size()
    assert len(counts) == 8 * 5 and counts.min() == 12 and counts.sum() <= 1.1 * 8 * 5 * 12
    assert set(ratings.groupby("subject").size()) == {12}
    approved = coverage_of(prepared.study, sittings).approved
    assert {(trial, name): n for (_, trial, (name,)), n in approved.items()} == counts.to_dict()
    assert set(ratings.attrs["set_aside_why"]) == {"failed checks", "unfinished"}
    assert sum("failed the attention checks" in note for note in notes) == 1


def test_one_who_comes_back_is_approved_even_after_the_study_has_closed(tmp_path, wait):
    with Lab(tmp_path) as lab:
        door = lab.visitor(lab.prepare(f"{ACR}web.ratings_per_sound = 1"))
        (slow := Worker(lab, door, "slow", "honest", wait)).rate(2)
        wait(9)
        with pytest.raises(Refused, match="no_place_yet"):
            Worker(lab, door, "next", "honest", wait)
        wait(2)
        Worker(lab, door, "next", "honest", wait).rate()
        with pytest.raises(Refused, match="full"):
            Worker(lab, door, "late", "honest", wait)
        assert [outcome_of(s).kind for s in read_sittings(lab.results)] == ["left", "approved"]
        slow.caller.begin("slow")
        slow.rate()
    assert [outcome_of(s).kind for s in read_sittings(lab.results)] == ["approved"] * 2
