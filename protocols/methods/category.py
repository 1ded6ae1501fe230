"""ACR and DCR (ITU-T P.800), and P.835: one sound a page, heard to its end, then given a category.

In DCR the reference is heard to its end first.
"""

from collections import Counter
from collections.abc import Iterator

from protocols.methods import planning, rules
from protocols.methods.planning import Planning
from protocols.methods.rules import Row
from protocols.record import Lineup, Page, Sitting
from protocols.study.model import REFERENCE

# Training shows the range of the sounds. It should not teach every item.
_TRAINING_TRIALS = 3


def pages(plan: Planning) -> list[Page]:
    own = planning.share(plan, plan.sounds(), Counter(plan.earlier_lineups()))
    sounds = planning.ordered(plan, own)
    first = [task.name for task in plan.tasks]
    # As in P.835, the first two of three questions change places halfway.
    second = [*first[1::-1], *first[2:]] if len(first) > 2 else first
    if _begun_with(plan, second[0]) < _begun_with(plan, first[0]):
        first, second = second, first

    def asked(sound: Lineup, tasks: list[str], repeat: bool = False) -> list[Page]:
        return [Page("trial", task, (sound,), repeat) for task in tasks]

    result = planning.training(plan, sounds, most=_TRAINING_TRIALS)
    for place, sound in enumerate(sounds):
        result += asked(sound, first if 2 * place < len(sounds) else second)
    for sound in planning.repeats(plan, sounds):
        result += asked(sound, second, repeat=True)
    return result


def _begun_with(plan: Planning, task: str) -> int:
    names = [own.name for own in plan.tasks]
    return [
        next((p.task for p in pages if p.kind == "trial" and p.task in names), "")
        for pages in plan.earlier
    ].count(task)


def _still_to_hear(sitting: Sitting) -> str:
    if sitting.task.method == "dcr" and not sitting.has_heard_to_end(REFERENCE):
        return "hear_reference"
    return "" if sitting.has_heard_to_end(0) else "hear_to_end"


def missing(sitting: Sitting) -> str:
    key = _still_to_hear(sitting) or "choose_answer" * (sitting.score(0) is None)
    return key and sitting.study.words.say(key)


def seconds_to_go(sitting: Sitting, slot: int) -> float:
    """Hearing it to its end takes the place of a least time."""
    return 0


def check_rating(sitting: Sitting, slot: int, score: float) -> None:
    if slot or _still_to_hear(sitting):
        raise ValueError("The page's one sound cannot be rated before it is heard to its end.")
    rules.check_step(sitting, score)


def can_go_back(sitting: Sitting) -> bool:
    """Each sound is judged alone, and not against the one before."""
    return False


def rows(sitting: Sitting, page: int) -> Iterator[Row]:
    (lineup,) = sitting.pages[page].lineups
    if rating := sitting.ratings.get((page, 0)):
        yield Row(0, (lineup.trial, lineup.conditions[0]), rating.score, rating)
