"""ABX: A and B are the reference and a system in either order, and X is one of them."""

from collections.abc import Iterator

from protocols.methods import planning, rules
from protocols.methods.planning import Planning
from protocols.methods.rules import Row
from protocols.record import CHOSE_A, CHOSE_B, Lineup, Page, Sitting
from protocols.study.model import REFERENCE

seconds_to_go = rules.seconds_to_go


def pages(plan: Planning) -> list[Page]:
    used = planning.systems_heard(plan)
    sounds = planning.ordered(plan, planning.share(plan, plan.sounds(), used))
    rounds = []
    for sound in sounds:
        pair = (REFERENCE, *sound.conditions)[:: -1 if plan.coin("sides", sound) else 1]
        # X is tossed anew each time. Balancing it would let a listener count the rest out.
        rounds += [
            Lineup(sound.trial, (*pair, pair[plan.coin("x", sound, turn)]))
            for turn in range(plan.task.rounds)
        ]
    return planning.training(plan, sounds) + planning.trial_pages(plan, rounds)


def missing(sitting: Sitting) -> str:
    unanswered = sitting.study.words.say("choose_answer") * (sitting.score(0) is None)
    return rules.still_to_do(sitting) or unanswered


def check_rating(sitting: Sitting, slot: int, score: float) -> None:
    rules.check_choice(sitting, slot, score, (CHOSE_A, CHOSE_B))


def can_go_back(sitting: Sitting) -> bool:
    """The binomial test needs each round to stand alone."""
    return False


def rows(sitting: Sitting, page: int) -> Iterator[Row]:
    """The score is 1 for a right answer."""
    (lineup,) = sitting.pages[page].lineups
    if rating := sitting.ratings.get((page, 0)):
        *pair, x = lineup.conditions
        slot, chosen = 1 - pair.index(REFERENCE), pair[rating.score == CHOSE_B]
        details = {"other_condition": REFERENCE, "other_role": "reference", "chosen": chosen}
        yield Row(slot, (lineup.trial, pair[slot]), int(chosen == x), rating, details | {"x": x})
