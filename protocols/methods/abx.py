"""ABX: A and B are the reference and a system in either order, and X is one of them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from protocols.methods import planning
from protocols.methods.method import Row
from protocols.methods.opinions import Opinions
from protocols.methods.planning import Planning
from protocols.methods.views import Choice
from protocols.pages import CHOSE_A, CHOSE_B, REFERENCE, Lineup, Page

if TYPE_CHECKING:
    from protocols.record import Sitting


class Abx(Choice):
    name, title = "abx", "Discrimination (ABX)"
    purpose = "Test whether a difference can be heard"
    holds, answer, opens_reference = "reference pair", "detection", "in training"
    task_name, question = "difference", "Is X the same as A, or as B?"
    task_keys = ("per_listener", "rounds")
    instructions = (
        "X is an exact copy of either A or B, drawn anew on every page. If you cannot tell, guess."
    )
    training_word = "get_to_know"
    called = "an ABX test"
    presentation = (
        "In each round, A and B were the reference and a system, and listeners said which of the "
        "two X was."
    )
    procedure = "X was drawn at random for every round, and listeners got no feedback."
    meaning = "In ABX, it is the share of right answers, and 0.5 is chance."
    sounds_on_page, plays = 3, 3

    def label(self, slot: int) -> str:
        return "X" if slot == 2 else super().label(slot)

    def pages(self, plan: Planning) -> list[Page]:
        sounds, rounds = planning.against_reference(plan), []
        for sound in sounds:
            pair = (REFERENCE, *sound.conditions)[:: -1 if plan.coin("sides", sound) else 1]
            # X is tossed anew each time. Balancing it would let a listener count the rest out.
            rounds += [
                Lineup(sound.trial, (*pair, pair[plan.coin("x", sound, turn)]))
                for turn in range(plan.task.rounds)
            ]
        return planning.training(plan, sounds) + planning.trial_pages(plan, rounds)

    def can_go_back(self, sitting: "Sitting") -> bool:
        """The binomial test needs each round to stand alone."""
        return False

    def rows(self, sitting: "Sitting", page: int) -> Iterator[Row]:
        """The score is 1 for a right answer."""
        (lineup,) = sitting.pages[page].lineups
        if rating := sitting.ratings.get((page, 0)):
            *pair, x = lineup.conditions
            slot, chosen = 1 - pair.index(REFERENCE), pair[rating.score == CHOSE_B]
            details = {"other_condition": REFERENCE, "other_role": "reference", "chosen": chosen}
            yield Row(
                slot, (lineup.trial, pair[slot]), int(chosen == x), rating, details | {"x": x}
            )

    def simulate(self, sitting: "Sitting", opinions: Opinions) -> dict[int, float]:
        first, _, x = sitting.page.lineups[0].conditions
        return {0: CHOSE_A if (x == first) == opinions.tells_apart() else CHOSE_B}
