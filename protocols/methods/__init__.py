"""Test methods. Each is one file of rules, which neither saves nor displays anything."""

from collections.abc import Iterator
from typing import Protocol

from protocols.methods import ab, abx, bs1116, category, mushra
from protocols.methods.planning import Planning
from protocols.methods.rules import Row
from protocols.record import Page, Sitting
from protocols.study.tasks import Task


class Method(Protocol):
    """What a method's module defines."""

    def pages(self, plan: Planning) -> list[Page]:
        """The training and the trials of one part, for one listener."""

    def missing(self, sitting: Sitting) -> str:
        """What the listener must still do in the current trial, or "" when they can go on."""

    def seconds_to_go(self, sitting: Sitting, slot: int) -> float:
        """How much longer this sound of the current trial must play."""

    def check_rating(self, sitting: Sitting, slot: int, score: float) -> None:
        """Raises `ValueError` unless the current trial can take this rating."""

    def can_go_back(self, sitting: Sitting) -> bool:
        """From the current trial."""

    def rows(self, sitting: Sitting, page: int) -> Iterator[Row]:
        """What a trial's page gives the ratings table."""


_METHODS: dict[str, Method] = {
    "mushra": mushra,
    "acr": category,
    "dcr": category,
    "ab": ab,
    "abx": abx,
    "bs1116": bs1116,
}


def method_of(task: Task) -> Method:
    return _METHODS[task.method]
