"""MUSHRA (ITU-R BS.1534-3): all of a trial's sounds on one page, each with its own rating."""

from collections.abc import Iterable, Iterator, Sequence

from protocols.methods.order import shuffled
from protocols.record import Lineup, Listening, Page, Rating, Sitting, SoundKey, label
from protocols.study.model import REFERENCE, Study


def pages(study: Study, task_index: int, hands: Sequence[Lineup], seed: int) -> list[Page]:
    options, task = study.listening, study.tasks[task_index].name
    named: dict[str, Lineup] = {}
    whole: dict[str, Lineup] = {}
    for hand in hands:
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
    if options.training != "none":
        lineups = [lineup(trial, "training") for trial in ordered(whole, "training")]
        result.append(Page("training", task, tuple(lineups)))
    names = ordered(named)
    result += [Page("trial", task, (lineup(name),)) for name in names]
    # Repeats come last, drawn from the earlier trials, so that none follows its original.
    candidates = names[: max(options.repeated_trials, len(names) - 1)]
    repeats = shuffled(candidates, seed, task_index, "repeats")[: options.repeated_trials]
    for name in sorted(repeats, key=names.index):
        result.append(Page("trial", task, (lineup(name, "again"),), repeat=True))
    return result


def missing(sitting: Sitting) -> str:
    in_trial = sitting.page.kind == "trial"
    return _missing_in_trial(sitting) if in_trial else _missing_in_training(sitting)


def _missing_in_training(sitting: Sitting) -> str:
    heard = [
        sitting.has_heard(slot, index)
        for index, row in enumerate(sitting.page.lineups)
        for slot in range(len(row.conditions))
    ]
    if sitting.study.listening.training == "complete" and not all(heard):
        return sitting.study.words.say("training_incomplete", count=heard.count(False))
    return "" if any(heard) else sitting.study.words.say("training_unheard")


def _missing_in_trial(sitting: Sitting) -> str:
    slots = range(len(sitting.page.lineups[0].conditions))
    words, options = sitting.study.words, sitting.study.listening
    heard = [slot for slot in slots if sitting.has_heard(slot)]
    lacking = {
        "still_to_hear": [label(s) for s in slots if s not in heard],
        "listen_longer": [label(s) for s in heard if seconds_to_go(sitting, s)],
        "still_to_rate": [label(s) for s in heard if sitting.score(s) is None],
    }
    parts = [
        words.say(key, sounds=words.listed(labels, 12), seconds=f"{options.min_listening_s:g}")
        for key, labels in lacking.items()
        if labels
    ]
    top = sitting.task.scale.max
    if not parts and options.require_top_score and top not in map(sitting.score, slots):
        return words.say("top_score_missing", score=f"{top:g}")
    return " ".join(parts)


def seconds_to_go(sitting: Sitting, slot: int) -> float:
    heard = sitting.listening.get((sitting.position, 0, slot), Listening())
    return max(0, round(sitting.study.listening.min_listening_s - heard.seconds, 3))


def check_rating(sitting: Sitting, slot: int, score: float) -> None:
    if not sitting.has_heard(slot):
        raise ValueError(f"Sound {label(slot)} cannot be rated before it is heard in a trial.")
    scale = sitting.task.scale
    if not scale.min <= score <= scale.max:
        raise ValueError(f"score is {score}; the scale is {scale.min:g} to {scale.max:g}.")


def can_go_back(sitting: Sitting) -> bool:
    """Within a task only, as far as its training."""
    return sitting.pages[sitting.position - 1].kind in ("trial", "training")


def rows(sitting: Sitting, page: int) -> Iterator[tuple[int, SoundKey, Rating]]:
    (lineup,) = sitting.pages[page].lineups
    for slot, condition in enumerate(lineup.conditions):
        if rating := sitting.ratings.get((page, slot)):
            yield slot, (lineup.trial, condition), rating
