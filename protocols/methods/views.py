"""The rules that come with each view: what must be heard, and which answers a page takes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from protocols.methods import planning
from protocols.methods.method import Method, scale_of
from protocols.methods.opinions import Opinions
from protocols.methods.planning import Planning
from protocols.pages import CHOSE_A, CHOSE_B, TIE, Page

if TYPE_CHECKING:
    from protocols.record import Sitting


class Sliders(Method):
    """The listener switches between the sounds, and each has its slider."""

    view = "sliders"

    def needs_top_score(self, sitting: "Sitting") -> bool:
        return False

    def missing(self, sitting: "Sitting") -> str:
        slots, top = self.rated_slots(sitting.page), sitting.task.scale.max
        if to_do := _still_to_do(self, sitting, to_rate=slots):
            return to_do
        lacks_top = self.needs_top_score(sitting) and top not in map(sitting.score, slots)
        return sitting.study.words.say("top_score_missing", score=f"{top:g}") if lacks_top else ""

    def check_rating(self, sitting: "Sitting", slot: int, score: float) -> None:
        if not sitting.has_heard(slot):
            letter = sitting.label(slot)
            raise ValueError(f"Sound {letter} cannot be rated before it is heard in a trial.")
        # Programs have always been able to rate between the steps of a page of many sounds.
        check_scale(sitting, score, in_steps=self.holds != "many")


class Categories(Method):
    """The sounds play to their ends in turn, and then the listener picks one category."""

    view = "categories"
    has_checks = True

    def pages(self, plan: Planning) -> list[Page]:
        return planning.single_sounds(plan)

    def _unheard(self, sitting: "Sitting") -> list[str]:
        asked = zip(self.in_turn, self.hearing_words, strict=True)
        return [word for sound, word in asked if not sitting.has_heard_to_end(sound)]

    def missing(self, sitting: "Sitting") -> str:
        unheard = self._unheard(sitting)
        return sitting.study.words.say(unheard[0]) if unheard else _unanswered(sitting)

    def check_rating(self, sitting: "Sitting", slot: int, score: float) -> None:
        if slot or self._unheard(sitting):
            raise ValueError("The page cannot be rated before each sound is heard to its end.")
        check_scale(sitting, score)

    def can_go_back(self, sitting: "Sitting") -> bool:
        """Each page is judged alone, and not against the one before."""
        return False

    def simulate(self, sitting: "Sitting", opinions: Opinions) -> dict[int, float]:
        # With nothing to switch to, even a perfect sound leaves doubt.
        return {0: opinions.score(0, least_doubt=0.9)}


class Choice(Method):
    """The listener switches between the sounds, and picks A or B. That is the rating of slot 0."""

    view = "choice"
    scale = scale_of((0, 1), step=0.5)

    def missing(self, sitting: "Sitting") -> str:
        return _still_to_do(self, sitting) or _unanswered(sitting)

    def check_rating(self, sitting: "Sitting", slot: int, score: float) -> None:
        answers = (CHOSE_A, CHOSE_B, TIE) if sitting.task.allow_tie else (CHOSE_A, CHOSE_B)
        if slot or score not in answers:
            raise ValueError(f"slot is {slot} and score {score}; use slot 0 and one of {answers}.")
        if not all(map(sitting.has_heard, _slots(sitting))):
            raise ValueError("A choice cannot be made before every sound is heard.")


def _slots(sitting: "Sitting") -> range:
    return range(len(sitting.page.lineups[0].conditions))


def _unanswered(sitting: "Sitting") -> str:
    return sitting.study.words.say("choose_answer") if sitting.score(0) is None else ""


def _still_to_do(method: Method, sitting: "Sitting", to_rate: Iterable[int] = ()) -> str:
    """Names the sounds that are yet to be heard, to be heard for longer, and to be rated."""
    words, least_s = sitting.study.words, sitting.study.listening.min_listening_s
    heard = [slot for slot in _slots(sitting) if sitting.has_heard(slot)]
    lacking = {
        "still_to_hear": [slot for slot in _slots(sitting) if slot not in heard],
        "listen_longer": [slot for slot in heard if method.seconds_to_go(sitting, slot)],
        "still_to_rate": [s for s in to_rate if s in heard and sitting.score(s) is None],
    }
    return " ".join(
        words.say(key, sounds=words.listed([*map(sitting.label, own)], 12), seconds=f"{least_s:g}")
        for key, own in lacking.items()
        if own
    )


def check_scale(sitting: "Sitting", score: float, *, in_steps: bool = True) -> None:
    """Raises `ValueError` unless the score lies on the current task's scale."""
    scale = sitting.task.scale
    if not scale.min <= score <= scale.max or (
        in_steps and abs(scale.score_at(scale.step_of(score)) - score) > 1e-9
    ):
        steps = f" in steps of {scale.step:g}" if in_steps else ""
        raise ValueError(f"score is {score}; the scale is {scale.min:g} to {scale.max:g}{steps}.")
