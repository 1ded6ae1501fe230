"""The study file's [attention]: how many gold and trapping items there are, and who passes."""

from collections.abc import Iterable
from typing import Any

from pydantic import Field

from protocols.pages import ItemKind
from protocols.study.tasks import Table, Task, method_of

MADE_SOUNDS: dict[ItemKind, str] = {"gold": "attention_broken", "trap": "attention_beeps"}
"""The condition names of the sounds that are made for each kind of item."""


class AttentionRule(Table):
    """The study file's [attention]. Each sitting stores it, and is judged by its own."""

    gold: int | None = Field(default=None, ge=0, le=50)
    """For each listener, in the whole test. By default 2, or 4 if some task is a choice."""
    traps: int | None = Field(default=None, ge=0, le=50)
    """Likewise."""
    gold_tolerance: float = Field(default=0.25, ge=0, lt=1)
    """As a share of the scale. The default is one point of five, as in ITU-T P.808."""
    trap_tolerance: float = Field(default=0.1, ge=0, lt=1)
    allowed_misses: int = Field(default=1, ge=0)
    """Of both kinds together."""
    least_variance: float = Field(default=0.1, ge=0, le=4)
    """Of a listener's other ratings, as if their scale ran from 1 to 5."""

    def counts(self, tasks: Iterable[Task]) -> dict[ItemKind, int]:
        """How many items of each kind a listener gets in a study of these `tasks`."""
        # Half of all guesses at a choice are right, so it takes more items to tell a guesser.
        usual = 4 if any(method_of(task).view == "choice" for task in tasks) else 2
        return {
            "gold": usual if self.gold is None else self.gold,
            "trap": usual if self.traps is None else self.traps,
        }

    def tolerance(self, kind: ItemKind) -> float:
        """The share of the scale by which an answer to this `kind` of item may be off."""
        return self.gold_tolerance if kind == "gold" else self.trap_tolerance


def from_switch(value: Any) -> Any:
    """Reads a `value` of true as the default rule, and false as none."""
    return ({} if value else None) if isinstance(value, bool) else value
