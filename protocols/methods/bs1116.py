"""ITU-R BS.1116-3: beside the open reference, the hidden one and a system are both graded."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from protocols.methods import planning
from protocols.methods.method import Row, scale_of
from protocols.methods.opinions import Opinions
from protocols.methods.planning import Planning
from protocols.methods.views import Sliders
from protocols.pages import REFERENCE, Lineup, Page

if TYPE_CHECKING:
    from protocols.record import Sitting

TOP = 5


class Bs1116(Sliders):
    name, title = "bs1116", "Small impairments (BS.1116)"
    purpose = "Grade faults that are barely audible"
    holds, answer, opens_reference = "reference pair", "difference", "always"
    is_impairment = True
    scale = scale_of(
        (1, 5),
        "Very annoying",
        "Annoying",
        "Slightly annoying",
        "Perceptible but not annoying",
        "Imperceptible",
        step=0.1,
    )
    task_name, question = "impairment", "How much does each sound differ from the reference?"
    hint = "One of the two is the reference: give it 5. Any difference is an impairment."
    instructions = (
        "One of the two sounds is an exact copy of the reference. Give it 5, and grade the other."
    )
    training_word = "get_to_know"
    called, standard = "a triple-stimulus test with hidden reference", "bs1116"
    presentation = (
        "Each system and the hidden reference were graded from 1 to 5 beside the open reference. "
        "The scores are difference grades: the system's less the hidden reference's."
    )
    score_name, meaning = "Difference grade", "In BS.1116, it is the difference grade."
    sounds_on_page, plays = 2, 5

    def score_ends(self, low: float, high: float) -> tuple[float, float]:
        return low - high, high - low

    def needs_top_score(self, sitting: "Sitting") -> bool:
        return True

    def pages(self, plan: Planning) -> list[Page]:
        sounds = planning.against_reference(plan)

        def hidden(sound: Lineup, occasion: str) -> Lineup:
            # Tossed for each page alone, so that earlier pages tell nothing about this one.
            order = -1 if plan.coin(occasion, sound) else 1
            return Lineup(sound.trial, (REFERENCE, *sound.conditions)[::order])

        first = [hidden(sound, "first") for sound in sounds]
        again = [hidden(sound, "again") for sound in planning.repeats(plan, sounds)]
        return planning.training(plan, sounds) + planning.trial_pages(plan, first, again)

    def rows(self, sitting: "Sitting", page: int) -> Iterator[Row]:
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

    def simulate(self, sitting: "Sitting", opinions: Opinions) -> dict[int, float]:
        system = 1 - sitting.page.lineups[0].conditions.index(REFERENCE)
        suspect = system if opinions.tells_apart() else 1 - system
        return {suspect: min(TOP - 0.1, opinions.score(system, least_doubt=0.5)), 1 - suspect: TOP}
