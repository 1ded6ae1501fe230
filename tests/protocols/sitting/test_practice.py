"""Practice, blocks of trials, and what the guidelines tell listeners."""

import pytest

from listening_test.presentation import whereabouts
from protocols import import_webmushra, load_study, make_plan, open_session, ratings_table
from protocols.study.checks import study_problems
from protocols.study.guidelines import guidelines_for
from tests.support.sittings import simulate, to_first_trial
from tests.support.studies import paper_study

METHODS = ["peass", "mushra", "acr", "dcr", "p835", "ab", "abx", "bs1116"]


def with_trials(keys, **options):
    study, sounds = paper_study(len(keys), **options)
    trials = [trial.model_copy(update=own) for trial, own in zip(study.trials, keys, strict=True)]
    return study.model_copy(update={"trials": tuple(trials)}), sounds


def order(plan, task):
    return [p.lineups[0].trial for p in plan if p.kind == "trial" and p.task == task]


@pytest.mark.parametrize("method", METHODS)
def test_practice_comes_first_for_everybody_and_is_never_exported(tmp_path, method):
    listening = {"trials_per_listener": 2, "repeated_trials": 1}
    study, sounds = with_trials(
        [{}, {}, {"practice": True}, {}], protocol=method, listening=listening
    )
    sittings = [simulate(study, sounds, tmp_path, f"P{number}") for number in range(3)]
    for sitting in sittings:
        for task in study.tasks:
            trials = order(sitting.pages, task.name)
            count = trials.count("t2")
            assert count and set(trials[:count]) == {"t2"} and len(set(trials)) == 3
        assert all(p.practice == (p.lineups[0].trial == "t2") for p in sitting.pages if p.lineups)
        assert len(sitting.ratings) == sitting.ratings_due
    assert {row[2] for row in ratings_table(sittings).rows} == {"t0", "t1", "t3"}


def test_practice_is_counted_apart_and_leaves_the_volume_free(tmp_path):
    study, sounds = with_trials([{"practice": True}, {}, {}], protocol="mushra")
    with open_session(study, sounds, tmp_path, "P1") as session:
        to_first_trial(session)
        for place, is_locked in (("Practice 1 of 1", False), ("Trial 1 of 2", True)):
            assert whereabouts(session.sitting).endswith(place)
            for slot in range(5):
                session.hear(slot)
                session.rate(slot, 50)
            assert session.volume_is_locked == is_locked
            session.advance()
    (problem,) = study_problems(with_trials([{"practice": True}])[0])
    assert "Every trial is for practice" in problem.cause


@pytest.mark.parametrize("method", METHODS)
def test_trials_are_shuffled_within_their_blocks(method):
    study = with_trials([{"block": n} for n in (2, 2, 2, 0, 5)], protocol=method)[0]
    plans = [order(make_plan(study, seed), study.tasks[0].name) for seed in range(12)]
    for trials in plans:
        blocks = [study.trials[int(name[1])].block for name in trials]
        assert blocks == sorted(blocks)
    assert {next(name for name in trials if name != "t3") for trials in plans} == {"t0", "t1", "t2"}


def test_webmushra_keeps_its_practice_its_fixed_pages_and_its_groups(tmp_path):
    def page(name, content="Rate."):
        keys = f"id: {name}, content: {content}, reference: r.wav, stimuli: {{a: a.wav}}"
        return f"{{type: mushra, {keys}}}"

    groups = [f"[random, {page(a)}, {page(b)}]" for a, b in (("a1", "a2"), ("b1", "b2"))]
    fixed = [
        page("trainingOne"),
        page("first", "Results will not be recorded."),
        page("constrained"),
    ]
    pages = [*fixed, groups[0], page("training_data"), groups[1]]
    (config := tmp_path / "c.yaml").write_text("pages:\n" + "".join(f"  - {p}\n" for p in pages))
    notes = []
    result = import_webmushra(config, tmp_path / "study.toml", notify=notes.append)
    study = load_study(tmp_path).study
    assert [trial.name for trial in study.trials if trial.practice] == ["trainingOne", "first"]
    assert len(notes) == 4 and not result.not_carried_over
    orders = {" ".join(order(make_plan(study, seed), "quality")) for seed in range(40)}
    assert orders == {
        f"trainingOne first constrained {a} training_data {b}"
        for a in ("a1 a2", "a2 a1")
        for b in ("b1 b2", "b2 b1")
    }


@pytest.mark.parametrize(
    ("options", "edition", "names_it", "asks_for_the_bottom"),
    [
        ({"protocol": "mushra"}, 2, True, False),
        ({"protocol": "mushra", "listening": {"hidden_reference": False}}, 2, False, False),
        ({"protocol": "mushra", "tasks": ["quality", {"method": "ab"}]}, 2, True, False),
        ({"protocol": "mushra"}, 1, False, True),
        ({"protocol": "peass"}, 2, False, True),
    ],
)
def test_mushras_guidelines_are_those_of_bs1534(options, edition, names_it, asks_for_the_bottom):
    text = guidelines_for(paper_study(**options)[0], has_mixture=True, edition=edition)
    assert ("one of the sounds is an exact copy of the reference" in text) == names_it
    assert ("the bottom for the worst sound" in text) == asks_for_the_bottom


@pytest.mark.parametrize(
    ("name", "content", "is_practice"),
    [
        ("train_station", "Rate.", False),
        ("one", "Your name is not recorded.", False),
        ("one", "Your ratings are not saved until you press Send.", False),
        ("one", "The results of this page won't be counted.", True),
        ("Practice2", "Rate.", True),
    ],
)
def test_only_a_leading_page_that_says_so_is_practice(tmp_path, name, content, is_practice):
    page = '{{type: mushra, id: {}, content: "{}", reference: r.wav, stimuli: {{a: a.wav}}}}'.format
    pages = [f"[random, {page(name, content)}]", page("real", "Rate."), page(name, content)]
    (config := tmp_path / "c.yaml").write_text("pages:\n" + "".join(f"  - {p}\n" for p in pages))
    import_webmushra(config, tmp_path / "study.toml")
    trials = load_study(tmp_path).study.trials
    assert [trial.practice for trial in trials] == [is_practice, False, False]
