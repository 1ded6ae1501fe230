"""Gold and trapping items of every method, with simulated listeners."""

from dataclasses import replace
from itertools import pairwise

import pytest

from protocols import (
    Trial,
    coverage_of,
    make_plan,
    mark_sitting,
    outcome_of,
    ratings_table,
    read_sittings,
)
from protocols.methods import METHODS, all_protocols
from protocols.results.store import now
from protocols.support.errors import ignore
from protocols.visit import Visit
from tests.support.crowds import BEEPS, BROKEN, Member, finished_sitting, shares_refused
from tests.support.own_methods import OWN_METHODS
from tests.support.sittings import simulate
from tests.support.studies import paper_study

SYSTEMS = ("s0", "s3")


@pytest.fixture(params=[*all_protocols(), *OWN_METHODS])
def protocol(request, monkeypatch):
    for name, method in OWN_METHODS.items():
        monkeypatch.setitem(METHODS, name, method)
    return request.param


def test_items_are_spread_among_pages_that_stay_as_they_were(protocol):
    plain, checked = (paper_study(8, protocol=protocol, attention=on)[0] for on in (False, True))
    for seed in range(3):
        pages = make_plan(checked, seed)
        assert tuple(page for page in pages if not page.attention) == make_plan(plain, seed)
        trials = [page for page in pages if page.kind == "trial"]
        assert len({len(page.lineups[0].conditions) for page in trials}) == 1
        places = [n for n, page in enumerate(trials) if page.expected]
        assert len(places) == (8 if protocol in ("ab", "abx") else 4) and places[0] > 0
        assert max(b - a for a, b in pairwise([0, *places, len(trials)])) < 0.6 * len(trials)
        for page in trials:
            made = {BROKEN, BEEPS} & set(page.lineups[0].conditions)
            assert made == {"gold": {BROKEN}, "trap": {BEEPS}, None: set()}[page.attention]


def test_the_honest_pass_and_one_answer_throughout_fails(protocol):
    study = paper_study(3, SYSTEMS, protocol=protocol, attention=True)[0]
    honest, *cheats = shares_refused(study, ("honest", "middle", "top", "reversed"), 20)
    assert honest <= 0.1 and cheats == [1] * 3


def test_items_are_stored_and_never_exported(protocol, tmp_path):
    study, sounds = paper_study(1, protocol=protocol, attention=True)
    sounds |= {("t0", name): sounds["t0", "one"] for name in (BROKEN, BEEPS)}
    pages = simulate(study, sounds, tmp_path, "P1").pages
    (sitting,) = read_sittings(tmp_path)
    assert sitting.pages == pages and outcome_of(sitting).kind == "approved"
    table = ratings_table([sitting], notify=ignore)
    assert table.rows and not {BROKEN, BEEPS} & {cell for row in table.rows for cell in row}
    coverage = coverage_of(study, [sitting], simulated=True)
    assert set(coverage.approved.values()) == {1}
    assert set(coverage_of(study, [sitting]).approved.values()) == {0}


def test_each_outcome(tmp_path):
    study = paper_study(3, SYSTEMS, protocol="acr", attention=True)[0]
    good, bad = (finished_sitting(study, 1, Member(k, 1).answers) for k in ("honest", "top"))
    begun = replace(good, position=0, started=now(), visit=Visit())
    sittings = {
        "approved": good,
        "failed checks": bad,
        "at work": begun,
        "left": replace(begun, started="2020-01-01T00:00:00+00:00"),
        "no consent": replace(begun, visit=Visit(declined=True)),
        "screened out": replace(begun, visit=Visit(headphones="0" * 12)),
        "pilot": replace(bad, mark="pilot"),
        "excluded": replace(good, mark="excluded", mark_reason="Ill."),
    }
    assert [outcome_of(sitting).kind for sitting in sittings.values()] == list(sittings)
    assert outcome_of(bad).reason.startswith("Missed 2 of 4 gold and trapping items")
    bad.path = tmp_path / "P1.sqlite"
    mark_sitting(bad, "")
    assert outcome_of(bad).kind == "failed checks"
    mark_sitting(bad, "", "The guidelines were wrong.")
    assert outcome_of(bad).kind == "approved" and "guidelines" in outcome_of(bad).reason


@pytest.mark.parametrize(
    ("protocol", "known", "answer"),
    [
        ("mushra", 20, lambda names: {names.index("good"): 20}),
        ("ccr", 2, lambda names: {0: 2 if names[1] == "good" else -2}),
        ("bs1116", 4, lambda names: {names.index("good"): 4}),
        ("ab", 1, lambda names: {0: float(names[0] == "good")}),
        ("ab", 0, lambda names: {0: float(names[0] == "other")}),
        ("abx", 1, lambda names: {0: float(names[0] == names[2])}),
    ],
)
def test_an_own_items_answer_follows_its_sound(protocol, known, answer):
    study = paper_study(2, protocol=protocol, attention={"gold": 6, "traps": 0})[0]
    systems = dict.fromkeys(["good", "other"], "s")
    own = Trial(name="g", target="t", systems=systems, attention="gold", expected={"good": known})
    pages = make_plan(study.model_copy(update={"trials": (*study.trials, own)}), 0)
    items = [page for page in pages if "g" in [lineup.trial for lineup in page.lineups]]
    assert len(items) == 6 and not any(page.is_scored for page in items)
    for page in items:
        assert {e.slot: e.score for e in page.expected} == answer(page.lineups[0].conditions)
