"""The pages of the methods other than MUSHRA: balance, blindness and rules."""

from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given, strategies as st
from scipy import stats

from protocols import estimated_minutes, make_plan, open_session, ratings_table, read_sittings
from protocols.study.file import parse_study
from tests.support.studies import paper_study


def panel(listeners, trials, systems, **options):
    """Each listener's trial pages."""
    study, plans = paper_study(trials, [f"s{n}" for n in range(systems)], **options)[0], []
    for seed in range(listeners):
        plans.append(make_plan(study, seed, earlier_plans=plans))
    return [[page for page in plan if page.kind == "trial"] for plan in plans]


def spread(counts, size):
    return max(counts.values()) - (min(counts.values()) if len(counts) == size else 0)


@given(st.integers(2, 7), st.integers(1, 5), st.integers(1, 12), st.data())
def test_category_shares_are_balanced_and_no_item_follows_itself(trials, systems, listeners, data):
    conditions = systems + 2
    share = data.draw(st.integers(2, trials * conditions))
    plans = panel(listeners, trials, systems, protocol="acr", tasks=[{"per_listener": share}])
    used = Counter()
    for pages in plans:
        sounds = [page.lineups[0] for page in pages]
        used.update(sounds)
        assert len(set(sounds)) == len(sounds) == share
        assert spread(used, trials * conditions) <= 1
        assert spread(Counter(sound.conditions for sound in sounds), conditions) <= 1
        most = max(Counter(sound.trial for sound in sounds).values())
        running = sum(a.trial == b.trial for a, b in pairwise(sounds))
        assert running == max(0, 2 * most - share - 1) <= 1


@pytest.mark.parametrize("share", [None, 7])
def test_p835_asks_thrice_in_balanced_orders_with_overall_last(share):
    tasks = [{"name": "signal", "per_listener": share}, "background", "overall"]
    first = Counter()
    for pages in panel(6, 3, 2, protocol="p835", tasks=tasks):
        triples = list(zip(*[iter(pages)] * 3, strict=True))
        assert all(
            a.lineups == b.lineups == c.lineups and c.task == "overall" for a, b, c in triples
        )
        own = Counter(a.task for a, b, _ in triples if {a.task, b.task} == {"signal", "background"})
        assert own.total() == len(triples) and spread(own, 2) <= 1
        first[pages[0].task] += 1
    assert first == {"signal": 3, "background": 3}


@given(st.integers(1, 6), st.integers(2, 5), st.integers(1, 8), st.data())
def test_pairs_and_sides_are_balanced(trials, systems, listeners, data):
    size = trials * systems * (systems - 1) // 2
    share = data.draw(st.none() | st.integers(1, size))
    met, sided = Counter(), Counter()
    for pages in panel(listeners, trials, systems, tasks=[{"method": "ab", "per_listener": share}]):
        pairs = [(page.lineups[0].trial, *page.lineups[0].conditions) for page in pages]
        sided.update(pairs)
        met.update((trial, frozenset(pair)) for trial, *pair in pairs)
        assert len(pairs) == (share or size) and spread(met, size) <= 1
        assert all(abs(sided[t, a, b] - sided[t, b, a]) <= 1 for t, a, b in sided)
        orders = Counter((a, b) for _, a, b in pairs)
        assert share or all(abs(orders[a, b] - orders[b, a]) <= 1 for a, b in orders)


def is_like_coins(tosses):
    """For each listener a list. Neither the place nor the earlier tosses tell the next."""
    flat = [(n, own[:n], toss) for own in tosses for n, toss in enumerate(own)]
    guesses = [
        [toss for *_, toss in flat],
        [toss == n % 2 for n, _, toss in flat],
        [toss == before[-1] for n, before, toss in flat if n],
        [toss == (2 * sum(before) < n) for n, before, toss in flat if 2 * sum(before) != n],
    ]
    return all(stats.binomtest(sum(hits), len(hits)).pvalue > 0.001 for hits in guesses)


def test_nothing_in_the_order_tells_x_or_the_hidden_reference():
    options = {"listening": {"shuffle_sounds": False, "shuffle_trials": False}}
    abx = [
        [p.lineups[0].conditions for p in own]
        for own in panel(150, 2, 2, protocol="abx", **options)
    ]
    assert {len(own) for own in abx} == {16}
    assert is_like_coins([[a == x for a, _, x in own] for own in abx])
    assert is_like_coins([[x == "reference" for *_, x in own] for own in abx])
    graded = panel(150, 4, 3, protocol="bs1116", **options)
    assert is_like_coins(
        [[p.lineups[0].conditions[0] == "reference" for p in own] for own in graded]
    )
    assert not is_like_coins([[n % 2 == 0 for n in range(16)]] * 150)


def test_repeats_come_last_and_swap_sides():
    (pages,) = panel(1, 4, 3, protocol="ab", listening={"repeated_trials": 2})
    first = [(page.lineups[0].trial, page.lineups[0].conditions) for page in pages]
    assert [page.repeat for page in pages] == [False] * 12 + [True] * 2
    assert all((trial, pair[::-1]) in first[:12] for trial, pair in first[12:])
    assert all(a[0] != b[0] for a, b in pairwise(first))


def sitting_of(tmp_path, **options):
    study, sounds = paper_study(1, listening={"training": "none"}, **options)
    session = open_session(study, sounds, tmp_path, "P")
    session.advance()
    return session


def test_a_category_needs_both_sounds_heard_to_their_ends(tmp_path):
    with sitting_of(tmp_path, protocol="dcr") as session:
        session.hear(0)
        for sound in ("reference", 0):
            assert "end" in session.missing() and not session.can_rate(0, 3)
            session.hear_to_end(sound)
        assert [session.can_rate(0, score) for score in (0, 2.5, 3, 6)] == [
            False,
            False,
            True,
            False,
        ]
        session.rate(0, 3)
        assert read_sittings(tmp_path)[0].ended == session.sitting.ended
        session.advance()
        assert not session.can_go_back


@pytest.mark.parametrize(
    ("task", "ties"),
    [
        ({"method": "ab"}, False),
        ({"method": "ab", "allow_tie": True}, True),
        ({"method": "abx"}, False),
    ],
)
def test_a_choice_needs_every_sound_and_a_tie_needs_leave(tmp_path, task, ties):
    with sitting_of(tmp_path, tasks=[task]) as session:
        for slot in range(len(session.page.lineups[0].conditions)):
            assert not session.can_rate(0, 1)
            session.hear(slot)
        assert session.can_rate(0, 0.5) == ties and not session.can_rate(1, 1)
        assert session.missing() == "Choose an answer."


def test_bs1116_needs_a_five_and_a_half_done_page_has_no_difference(tmp_path):
    with sitting_of(tmp_path, protocol="bs1116") as session:
        hidden = session.page.lineups[0].conditions.index("reference")

        def exported():
            table = ratings_table([session.sitting])
            row = dict(zip(table.columns, table.rows[0], strict=True))
            return row["score"], row["grade"], row["reference_grade"]

        for slot, score in ((hidden, 4.2), (1 - hidden, 3)):
            session.hear(slot)
            session.rate(slot, score)
        assert "5" in session.missing() and exported() == (None, 3, 4.2)
        session.rate(1 - hidden, 5)
        assert not session.missing() and exported() == (0.8, 5, 4.2)


def test_questions_come_after_their_task_and_after_the_test():
    questions = [
        {"name": n, "after": after} for n, after in zip("abc", ("", "GLOBAL", "test"), strict=True)
    ]
    study = paper_study(1, tasks=["global", {"method": "ab"}], questionnaire=questions)[0]
    assert [page.kind[:2] for page in make_plan(study, 0)] == (
        ["qu", "gu", "tr", "tr", "qu", "br", "tr", "tr", "qu", "en"]
    )


def test_the_time_of_category_ratings_by_hand():
    study = paper_study(5, protocol="p835", listening={"training": "none"})[0]
    # Three minutes' reading; then 5 × 4 sounds, each three times for 8 s and 4 s to decide.
    assert estimated_minutes(study, {f"t{n}": 8 for n in range(5)}) == 3 + 20 * 3 * 12 / 60


TRIAL = '\n[[trials]]\nname = "t"\n{}\nsystems = {{ a = "a.wav", b = "b.wav" }}\n'


@pytest.mark.parametrize(
    ("head", "trial", "message"),
    [
        ('protocol = "ACR"', "", ""),
        ('tasks = [{ method = "ab", show_reference = false }]', "", ""),
        ('protocol = "mushra"', "", "the task quality needs the true source"),
        ('protocol = "abx"', "", "the task difference needs the true source"),
        ('tasks = [{ method = "mos" }]', "", "'mushra', 'acr'"),
        ('tasks = [{ method = "acr", rounds = 2 }]', "", "rounds is only for abx"),
        ('tasks = [{ method = "acr", scale = { max = 100 } }]', "", "over 11 points"),
        ('tasks = [{ method = "acr", per_listener = 3 }]', "", "more than the 2 sounds"),
        ('tasks = [{ method = "acr", systems = ["c"] }]', "", "no system 'c'"),
        ('tasks = [{ method = "ab", systems = "a" }]', 'target = "t"', "no pairs"),
        ('tasks = [{ method = "bs1116", scale = { step = 1 } }]', 'target = "t"', "is fixed"),
        (
            'protocol = "mushra"\ntasks = ["quality", "overall"]',
            'target = "t"',
            "tasks of one method",
        ),
        ('protocol = "acr"', 'tasks = "qualty"', "Did you mean 'quality'"),
        ('protocol = "acr"', 'shown = { Mixture = "m.wav" }', "mixture are taken"),
        ('protocol = "acr"\nquestionnaire = [{ name = "x" }]', "", "already has a column"),
        ('protocol = "acr"\nquestionnaire = [{ name = "q", after = "end" }]', "", "no task 'end'"),
    ],
)
def test_each_mistake_gets_one_clear_problem(tmp_path, head, trial, message):
    problems = parse_study(head + TRIAL.format(trial), tmp_path / "study.toml").problems
    assert len(problems) == bool(message) and all(message in str(each) for each in problems)


def test_an_older_studys_own_task_keeps_its_method_whatever_its_name():
    (task,) = paper_study(tasks=[{"name": "overall", "question": "How good?"}])[0].tasks
    assert (task.method, task.scale.max, task.same_sound) == ("mushra", 100, False)
