"""No order lets a listener carry what they found out on one page over to another."""

from tests.support.wiring import lineups, trial, trials

SYSTEMS = [f"s{number}" for number in range(7)]


def test_a_repeated_trial_has_its_sounds_shuffled_anew(lab):
    pages = lab.pages(lab.prepare("listening.repeated_trials = 1", trial(systems=SYSTEMS)))
    (first,), (again,) = lineups(pages), lineups(pages, repeat=True)
    assert sorted(again.conditions) == sorted(first.conditions)
    assert again.conditions != first.conditions


def test_each_trial_of_each_task_has_its_own_order_of_sounds(lab):
    pages = lab.pages(lab.prepare('tasks = ["global", "target"]', *trials("ab", systems=SYSTEMS)))
    assert len({lineup.conditions for lineup in lineups(pages)}) == 4


def test_two_tasks_of_single_sounds_come_in_different_orders(lab):
    head = 'protocol = "acr"\ntasks = ["quality", { name = "noise", question = "?" }]'
    pages = lab.pages(lab.prepare(head, trial(systems=SYSTEMS)))
    first, second = lineups(pages, "quality"), lineups(pages, "noise")
    assert set(first) == set(second) and first != second


def test_a_repeat_in_bs1116_hides_the_reference_anew(lab):
    head = 'protocol = "bs1116"\nlistening.repeated_trials = 1'
    prepared, stayed = lab.prepare(head, trial(systems=["one"])), set()
    for number in range(12):
        pages = lab.pages(prepared, f"P{number}")
        stayed.add(lineups(pages) == lineups(pages, repeat=True))
    assert stayed == {True, False}
