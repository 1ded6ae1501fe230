"""Rules that several methods have, and the row that a method gives the ratings table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from protocols.record import Listening, Rating, Sitting, SoundKey


@dataclass(frozen=True)
class Row:
    slot: int
    key: SoundKey
    score: float | None
    """None where a page was left half done."""
    rating: Rating
    details: Mapping[str, object] = field(default_factory=dict)
    """Some of `METHOD_COLUMNS`."""


def slots(sitting: Sitting) -> range:
    return range(len(sitting.page.lineups[0].conditions))


def missing_in_training(sitting: Sitting) -> str:
    heard = [
        sitting.has_heard(slot, index)
        for index, row in enumerate(sitting.page.lineups)
        for slot in range(len(row.conditions))
    ]
    if sitting.study.listening.training == "complete" and not all(heard):
        return sitting.study.words.say("training_incomplete", count=heard.count(False))
    return "" if any(heard) else sitting.study.words.say("training_unheard")


def seconds_to_go(sitting: Sitting, slot: int) -> float:
    heard = sitting.listening.get((sitting.position, 0, slot), Listening())
    return max(0, round(sitting.study.listening.min_listening_s - heard.seconds, 3))


def still_to_do(sitting: Sitting, to_rate: Iterable[int] = ()) -> str:
    """The sounds that are yet to be heard, to be heard for longer, and to be rated."""
    words, least_s = sitting.study.words, sitting.study.listening.min_listening_s
    heard = [slot for slot in slots(sitting) if sitting.has_heard(slot)]
    lacking = {
        "still_to_hear": [slot for slot in slots(sitting) if slot not in heard],
        "listen_longer": [slot for slot in heard if seconds_to_go(sitting, slot)],
        "still_to_rate": [s for s in to_rate if s in heard and sitting.score(s) is None],
    }
    return " ".join(
        words.say(key, sounds=words.listed([*map(sitting.label, own)], 12), seconds=f"{least_s:g}")
        for key, own in lacking.items()
        if own
    )


def check_heard(sitting: Sitting, slot: int) -> None:
    if not sitting.has_heard(slot):
        raise ValueError(
            f"Sound {sitting.label(slot)} cannot be rated before it is heard in a trial."
        )


def check_step(sitting: Sitting, score: float) -> None:
    scale = sitting.task.scale
    if (
        not scale.min <= score <= scale.max
        or abs(scale.score_at(scale.step_of(score)) - score) > 1e-9
    ):
        ends = f"{scale.min:g} to {scale.max:g} in steps of {scale.step:g}"
        raise ValueError(f"score is {score}; the scale is {ends}.")


def check_choice(sitting: Sitting, slot: int, score: float, answers: tuple[float, ...]) -> None:
    """A choice is the page's one rating, in its first slot."""
    if slot or score not in answers:
        raise ValueError(f"slot is {slot} and score {score}; use slot 0 and one of {answers}.")
    if not all(map(sitting.has_heard, slots(sitting))):
        raise ValueError("A choice cannot be made before every sound is heard.")


def follows_own_part(sitting: Sitting) -> bool:
    return sitting.pages[sitting.position - 1].kind in ("trial", "training")
