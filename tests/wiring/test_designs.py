"""The keys that decide who rates what, and in which order."""

from collections import Counter

import pytest

from protocols.support.errors import InputError
from tests.support.wiring import UNTRAINED, cases, covers, lineups, trial, trials

SYSTEMS = ("one", "two", "three", "four")


def rated(rows):
    """How often each sound was rated, in each task and trial."""
    return Counter(f"{row['task']} {row['trial']} {row['condition']}" for row in rows)


def each(tasks, names, conditions, times=1):
    own = (f"{t} {n} {c}" for t in tasks.split() for n in names.split() for c in conditions.split())
    return Counter(dict.fromkeys(own, times))


@covers("format")
def test_a_newer_format_is_refused(lab):
    assert lab.prepare("format = 1").rendered == ("a",)
    with pytest.raises(InputError, match="newer format 999"):
        lab.prepare("format = 999")


@covers("protocol")
@pytest.mark.parametrize(
    ("protocol", "tasks", "checks"),
    [
        (
            "peass",
            "global target interference artifacts",
            "reference anchor_target anchor_interference anchor_artifacts",
        ),
        ("mushra", "quality", "reference anchor35 anchor70"),
        ("acr", "quality", "reference anchor35"),
        ("dcr", "degradation", "reference anchor35"),
        ("p835", "signal background overall", "reference anchor35"),
        ("bs1116", "impairment", ""),
    ],
)
def test_a_protocol_brings_its_tasks_and_anchors(lab, protocol, tasks, checks):
    own = trial("a", 'others = "other.wav"', ["one"])
    prepared = lab.prepare(f'protocol = "{protocol}"', own, anchors=None)
    assert rated(lab.table(prepared)) == each(tasks, "a", f"one {checks}")


@cases(
    "head, own_trials, expected",
    (
        "tasks.name trials.name",
        'tasks = [{ name = "warmth", question = "?" }]',
        [trial("duet")],
        each("warmth", "duet", "one two reference"),
    ),
    (
        "trials.tasks",
        'tasks = ["global", "target"]',
        [trial("a"), trial("b", 'tasks = "target"')],
        each("global", "a", "one two reference") + each("target", "a b", "one two reference"),
    ),
    (
        "tasks.systems",
        'tasks = [{ name = "quality", systems = ["two"] }]',
        [trial()],
        each("quality", "a", "two reference"),
    ),
    (
        "tasks.checks",
        'anchors = ["anchor35"]\ntasks = ["global", { name = "target", checks = false }]',
        [trial()],
        each("global", "a", "one two reference anchor35") + each("target", "a", "one two"),
    ),
    (
        "tasks.rounds",
        'tasks = [{ method = "abx", rounds = 3 }]',
        [trial()],
        each("difference", "a", "one two", 3),
    ),
    (
        "listening.hidden_reference",
        "listening.hidden_reference = false",
        [trial()],
        each("quality", "a", "one two"),
    ),
    (
        "listening.systems_per_page",
        "listening.systems_per_page = 2",
        [trial(systems=SYSTEMS)],
        each("quality", "a", "one two three four") + each("quality", "a", "reference", 2),
    ),
    (
        "listening.repeated_trials",
        "listening.repeated_trials = 2",
        trials("ab"),
        each("quality", "a b", "one two reference", 2),
    ),
)
def test_the_table_has_the_ratings_that_the_study_asks_for(lab, head, own_trials, expected):
    assert rated(lab.table(lab.prepare(head, *own_trials))) == expected


@covers("questionnaire.name")
def test_a_question_names_its_column(lab):
    rows = lab.table(lab.prepare('questionnaire = [{ name = "ears", choices = ["two"] }]'))
    assert [row["ears"] for row in rows] == ["two"] * 3


@cases(
    "head",
    ("listening.trials_per_listener", "listening.trials_per_listener = 1"),
    ("tasks.per_listener", 'tasks = [{ method = "acr", per_listener = 3 }]'),
)
def test_three_listeners_share_nine_sounds_between_them(lab, head):
    prepared = lab.prepare(head, *trials("abc"))
    shares = [
        [(own.trial, name) for own in lineups(lab.pages(prepared, s)) for name in own.conditions]
        for s in ("P1", "P2", "P3")
    ]
    assert list(map(len, shares)) == [3, 3, 3] and len(set().union(*shares)) == 9


@covers("tasks.same_sound")
def test_a_second_question_follows_each_sound(lab):
    second = '{ name = "noise", question = "?", same_sound = true }'
    head = f'{UNTRAINED}protocol = "acr"\ntasks = ["quality", {second}]'
    pages = lab.pages(lab.prepare(head))[1:-1]
    assert [page.task for page in pages] == ["quality", "noise"] * 3
    assert lineups(pages, "quality") == lineups(pages, "noise")


@covers("listening.shuffle_trials", "listening.shuffle_sounds")
@pytest.mark.parametrize("protocol", ["mushra", "acr"])
def test_without_shuffling_all_comes_in_the_files_order(lab, protocol):
    head = (
        f'protocol = "{protocol}"\nlistening = {{ shuffle_trials = false, shuffle_sounds = false }}'
    )
    pages = lab.pages(lab.prepare(head, *trials("dbca")))
    assert [(own.trial, name) for own in lineups(pages) for name in own.conditions] == [
        (name, condition) for name in "dbca" for condition in ("one", "two", "reference")
    ]


@covers("seed")
def test_the_seed_and_the_id_fix_a_listeners_order(lab):
    def order(seed, subject, booth):
        lab.results = lab.folder / booth
        return lineups(lab.pages(lab.prepare(f"seed = {seed}", *trials("abcd")), subject))

    first = order(1, "P1", "here")
    assert order(1, "p1", "there") == first
    assert order(2, "P1", "elsewhere") != first != order(1, "P2", "here")
