from collections import Counter

from protocols.sitting.plan import listener_seed, make_plan
from tests.support.sittings import simulate
from tests.support.studies import paper_study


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
