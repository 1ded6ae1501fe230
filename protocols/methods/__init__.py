"""Test methods. Each is one file of rules, which neither saves nor displays anything."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from protocols.methods import mushra
from protocols.record import Lineup, Page, Rating, Sitting, SoundKey
from protocols.study.model import Study
from protocols.study.tasks import Task


class Method(Protocol):
    """What a method's module defines."""

    def pages(
        self, study: Study, task_index: int, hands: Sequence[Lineup], seed: int
    ) -> list[Page]:
        """One task's training and trials, for the listener who has this seed.

        Each hand is the sounds of a trial that belong on one page.
        """

    def missing(self, sitting: Sitting) -> str:
        """What the listener must still do on the current page, or "" when they can go on."""

    def seconds_to_go(self, sitting: Sitting, slot: int) -> float:
        """How much longer this sound of the current trial must play."""

    def check_rating(self, sitting: Sitting, slot: int, score: float) -> None:
        """Raises `ValueError` unless the current trial can take this rating."""

    def can_go_back(self, sitting: Sitting) -> bool:
        """From the current trial."""

    def rows(self, sitting: Sitting, page: int) -> Iterator[tuple[int, SoundKey, Rating]]:
        """What a trial's page gives the ratings table: each rating, after its slot and sound."""


def method_of(task: Task) -> Method:
    """Every task of both protocols is rated by MUSHRA."""
    return mushra
