"""MUSHRA (ITU-R BS.1534-3): all of a trial's sounds on one page, each with its own rating."""

from collections.abc import Iterable, Iterator

from protocols.methods import rules
from protocols.methods.order import shuffled
from protocols.methods.planning import Planning
from protocols.methods.rules import Row
from protocols.record import Lineup, Page, Sitting
from protocols.study.model import REFERENCE

seconds_to_go, can_go_back = rules.seconds_to_go, rules.follows_own_part


def _hands(plan: Planning) -> Iterator[Lineup]:
    """With the sounds of this task alone."""
    roles = {trial.name: plan.study.task_conditions(plan.task, trial) for trial in plan.trials}
    for hand in plan.hands:
        own = roles.get(hand.trial, {})
        if "system" in map(own.get, hand.conditions):
            yield Lineup(hand.trial, tuple(name for name in hand.conditions if name in own))


def pages(plan: Planning) -> list[Page]:
    options, task, seed = plan.study.listening, plan.task.name, plan.seed
    task_index = plan.study.tasks.index(plan.task)
    named: dict[str, Lineup] = {}
    whole: dict[str, Lineup] = {}
    for hand in _hands(plan):
        # No trial's name holds a tab.
        named[f"{hand.trial}\t{len(named)}" if hand.trial in named else hand.trial] = hand
        earlier = whole.get(hand.trial, hand).conditions
        sounds = dict.fromkeys(s for s in (*earlier, *hand.conditions) if s != REFERENCE)
        whole[hand.trial] = Lineup(hand.trial, tuple(sounds))

    def lineup(name: str, *occasion: str) -> Lineup:
        hand = (whole if "training" in occasion else named)[name]
        if not options.shuffle_sounds:
            return hand
        return Lineup(
            hand.trial, tuple(shuffled(hand.conditions, seed, name, task_index, *occasion))
        )

    def ordered(names: Iterable[str], *occasion: str) -> list[str]:
        return shuffled(names, seed, task_index, *occasion) if options.shuffle_trials else [*names]

    result = []
    if options.training != "none" and whole:
        lineups = [lineup(trial, "training") for trial in ordered(whole, "training")]
        result.append(Page("training", task, tuple(lineups)))
    blocks = {trial.name: trial.block for trial in plan.trials}
    names = sorted(ordered(named), key=lambda name: blocks[named[name].trial])
    result += [Page("trial", task, (lineup(name),)) for name in names]
    # Repeats come last, drawn from the earlier trials, so that none follows its original.
    candidates = names[: max(options.repeated_trials, len(names) - 1)]
    repeats = shuffled(candidates, seed, task_index, "repeats")[: options.repeated_trials]
    for name in sorted(repeats, key=names.index):
        result.append(Page("trial", task, (lineup(name, "again"),), repeat=True))
    return result


def missing(sitting: Sitting) -> str:
    slots, top = rules.slots(sitting), sitting.task.scale.max
    lacks_top = sitting.study.listening.require_top_score and top not in map(sitting.score, slots)
    no_top = sitting.study.words.say("top_score_missing", score=f"{top:g}") * lacks_top
    return rules.still_to_do(sitting, slots) or no_top


def check_rating(sitting: Sitting, slot: int, score: float) -> None:
    rules.check_heard(sitting, slot)
    scale = sitting.task.scale
    if not scale.min <= score <= scale.max:
        raise ValueError(f"score is {score}; the scale is {scale.min:g} to {scale.max:g}.")


def rows(sitting: Sitting, page: int) -> Iterator[Row]:
    (lineup,) = sitting.pages[page].lineups
    for slot, condition in enumerate(lineup.conditions):
        if rating := sitting.ratings.get((page, slot)):
            yield Row(slot, (lineup.trial, condition), rating.score, rating)
