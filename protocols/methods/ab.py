"""Paired comparison: two sounds, of which the listener prefers one. The score is A's share."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from protocols.methods import planning, rules
from protocols.methods.planning import Planning
from protocols.methods.rules import Row
from protocols.record import CHOSE_A, CHOSE_B, TIE, Lineup, Page, Sitting

seconds_to_go, can_go_back = rules.seconds_to_go, rules.follows_own_part


def pages(plan: Planning) -> list[Page]:
    pairs = [
        Lineup(trial.name, pair)
        for trial in plan.trials
        for pair in combinations(sorted(plan.study.task_conditions(plan.task, trial)), 2)
    ]
    earlier = Counter(plan.earlier_lineups())
    own = planning.share(plan, pairs, {p: earlier[p] + earlier[_swapped(p)] for p in pairs})
    sided = _sided(plan, own, earlier)
    first = planning.ordered(plan, [sided[pair] for pair in own])
    again = map(_swapped, planning.repeats(plan, first))
    return planning.training(plan, first) + planning.trial_pages(plan, first, again)


def _swapped(pair: Lineup) -> Lineup:
    return Lineup(pair.trial, pair.conditions[::-1])


def _sided(plan: Planning, pairs: list[Lineup], earlier: Counter[Lineup]) -> dict[Lineup, Lineup]:
    """Each pair of a trial gets the order that earlier listeners had less often.

    Where that leaves a choice, it evens out the sides that this listener gets for each system.
    """
    lead: Counter[str] = Counter()
    orders: Counter[tuple[str, ...]] = Counter()
    result = {}
    # Those with no choice come first, so that the rest can make up for them.
    turns = sorted(plan.shuffled(pairs, "sides"), key=lambda p: earlier[p] == earlier[_swapped(p)])
    for pair in turns:
        options = (pair, _swapped(pair))[:: -1 if plan.coin(pair) else 1]
        result[pair] = chosen = min(
            options,
            key=lambda o: (
                earlier[o],
                orders[o.conditions],
                lead[o.conditions[0]] - lead[o.conditions[1]],
            ),
        )
        orders[chosen.conditions] += 1
        lead.update(dict(zip(chosen.conditions, (1, -1), strict=True)))
    return result


def missing(sitting: Sitting) -> str:
    unanswered = sitting.study.words.say("choose_answer") * (sitting.score(0) is None)
    return rules.still_to_do(sitting) or unanswered


def check_rating(sitting: Sitting, slot: int, score: float) -> None:
    rules.check_choice(sitting, slot, score, (CHOSE_A, CHOSE_B, *[TIE] * sitting.task.allow_tie))


def rows(sitting: Sitting, page: int) -> Iterator[Row]:
    (lineup,) = sitting.pages[page].lineups
    if rating := sitting.ratings.get((page, 0)):
        first, second = lineup.conditions
        details = {
            "other_condition": second,
            "other_role": sitting.sounds[lineup.trial, second].role,
            "chosen": {CHOSE_A: first, CHOSE_B: second}.get(rating.score, ""),
        }
        yield Row(0, (lineup.trial, first), rating.score, rating, details)
