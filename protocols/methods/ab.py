"""Paired comparison: two sounds, of which the listener prefers one. The score is A's share."""

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING

from protocols.methods.method import Row
from protocols.methods.opinions import Opinions
from protocols.methods.pairs import pair_pages
from protocols.methods.planning import Planning
from protocols.methods.views import Choice
from protocols.pages import CHOSE_A, CHOSE_B, TIE, Lineup, Page

if TYPE_CHECKING:
    from protocols.record import Sitting

_INDIFFERENCE = 0.04


class Ab(Choice):
    name, title = "ab", "Paired comparison (AB)"
    purpose = "Find the favourite of a few close systems"
    holds, answer, opens_reference = "pair", "preference", "optional"
    task_name, question = "preference", "Which sound do you prefer?"
    task_keys = ("per_listener", "show_reference", "allow_tie")
    instructions = "Switch between A and B, and choose."
    called = "a paired comparison (AB) test"
    presentation = "Listeners heard two sounds of a trial, and chose the one that they preferred."
    procedure = "The side on which each sound stood was balanced over listeners."
    meaning = "In AB, the mean is a Bradley-Terry score."
    sounds_on_page, plays = 2, 3

    def pages(self, plan: Planning) -> list[Page]:
        pairs = [
            Lineup(trial.name, pair)
            for trial in plan.trials
            for pair in combinations(sorted(plan.study.task_conditions(plan.task, trial)), 2)
        ]
        return pair_pages(plan, pairs)

    def rows(self, sitting: "Sitting", page: int) -> Iterator[Row]:
        (lineup,) = sitting.pages[page].lineups
        if rating := sitting.ratings.get((page, 0)):
            first, second = lineup.conditions
            details = {
                "other_condition": second,
                "other_role": sitting.sounds[lineup.trial, second].role,
                "chosen": {CHOSE_A: first, CHOSE_B: second}.get(rating.score, ""),
            }
            yield Row(0, (lineup.trial, first), rating.score, rating, details)

    def simulate(self, sitting: "Sitting", opinions: Opinions) -> dict[int, float]:
        lead = opinions.lead()
        if sitting.task.allow_tie and abs(lead) < _INDIFFERENCE:
            return {0: TIE}
        return {0: CHOSE_A if lead > 0 else CHOSE_B}
