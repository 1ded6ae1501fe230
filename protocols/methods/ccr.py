"""Comparison category rating (ITU-T P.800): a sound and the hidden reference, in either order.

The listener grades the second against the first. The table's score is turned so that it always
grades the sound against the reference. The reference against itself is the usual null pair.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from protocols.methods.method import Row, scale_of
from protocols.methods.opinions import Opinions
from protocols.methods.pairs import pair_pages
from protocols.methods.planning import TRAINING_TRIALS, Planning
from protocols.methods.views import Categories
from protocols.pages import REFERENCE, Lineup, Page

if TYPE_CHECKING:
    from protocols.record import Sitting


class Ccr(Categories):
    name, title, aliases = "ccr", "Comparison category rating (CMOS)", ("cmos",)
    purpose = "Compare systems with a baseline"
    holds, answer = "reference pair", "difference"
    scale = scale_of(
        (-3, 3),
        *("Much worse", "Worse", "Slightly worse", "About the same"),
        *("Slightly better", "Better", "Much better"),
    )
    task_name = "comparison"
    question = "How good is the second sound (B), compared with the first (A)?"
    instructions = "Hear A and then B to their ends. Either may be the better one."
    training_word = "get_to_know_range"
    called, standard = "a comparison category rating (CCR) test", "p800"
    presentation = (
        "Each sound was compared with the same other one, on the comparison category scale. A "
        "positive score means that it was the better of the two."
    )
    procedure = (
        "The sound and the hidden reference were heard one after the other, in an order that was "
        "balanced over listeners, and the second was graded against the first."
    )
    score_name = mean_name = "CMOS"
    meaning = "In CCR, a mean above 0 is better than the reference."
    in_turn, hearing_words = (0, 1), ("hear_both", "hear_both")
    sounds_on_page, plays = 2, 2

    def pages(self, plan: Planning) -> list[Page]:
        pairs = [Lineup(sound.trial, (REFERENCE, *sound.conditions)) for sound in plan.sounds()]
        return pair_pages(plan, pairs, training_trials=TRAINING_TRIALS)

    def rows(self, sitting: "Sitting", page: int) -> Iterator[Row]:
        (lineup,) = sitting.pages[page].lineups
        if rating := sitting.ratings.get((page, 0)):
            slot = 1 - lineup.conditions.index(REFERENCE)
            score = rating.score if slot == 1 else -rating.score
            other = {"other_condition": REFERENCE, "other_role": "reference"}
            key = lineup.trial, lineup.conditions[slot]
            yield Row(slot, key, score, rating, other | {"grade": rating.score})

    def simulate(self, sitting: "Sitting", opinions: Opinions) -> dict[int, float]:
        """Here the listener's bias is one for the second sound."""
        return {0: opinions.on_scale((1 + opinions.bias - opinions.lead()) / 2)}
