"""ITU-R BS.1116-3: beside the open reference, the hidden one and a system are both graded."""

from collections.abc import Iterator

from protocols.methods import planning, rules
from protocols.methods.planning import Planning
from protocols.methods.rules import Row
from protocols.record import Lineup, Page, Sitting
from protocols.study.model import REFERENCE

TOP = 5

seconds_to_go, can_go_back = rules.seconds_to_go, rules.follows_own_part


def pages(plan: Planning) -> list[Page]:
    own = planning.share(plan, plan.sounds(), planning.systems_heard(plan))
    sounds = planning.ordered(plan, own)

    def hidden(sound: Lineup, occasion: str) -> Lineup:
        # Tossed for each page alone, so that earlier pages tell nothing about this one.
        order = -1 if plan.coin(occasion, sound) else 1
        return Lineup(sound.trial, (REFERENCE, *sound.conditions)[::order])

    first = [hidden(sound, "first") for sound in sounds]
    again = [hidden(sound, "again") for sound in planning.repeats(plan, sounds)]
    return planning.training(plan, sounds) + planning.trial_pages(plan, first, again)


def missing(sitting: Sitting) -> str:
    has_top = TOP in map(sitting.score, rules.slots(sitting))
    no_top = sitting.study.words.say("top_score_missing", score=TOP) * (not has_top)
    return rules.still_to_do(sitting, rules.slots(sitting)) or no_top


def check_rating(sitting: Sitting, slot: int, score: float) -> None:
    rules.check_heard(sitting, slot)
    rules.check_step(sitting, score)


def rows(sitting: Sitting, page: int) -> Iterator[Row]:
    """The score is the difference grade: the system's less the hidden reference's."""
    (lineup,) = sitting.pages[page].lineups
    slot = 1 - lineup.conditions.index(REFERENCE)
    own, hidden = (sitting.ratings.get((page, each)) for each in (slot, 1 - slot))
    if given := [rating for rating in (own, hidden) if rating]:
        is_whole = own and hidden and TOP in (own.score, hidden.score)
        score = round(own.score - hidden.score, 1) if own and hidden and is_whole else None
        details = {"grade": own and own.score, "reference_grade": hidden and hidden.score}
        last = max(given, key=lambda rating: rating.time)
        yield Row(slot, (lineup.trial, lineup.conditions[slot]), score, last, details)
