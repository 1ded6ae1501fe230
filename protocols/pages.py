"""The pages of a listener's test, and the places of the sounds on them."""

from dataclasses import dataclass
from typing import Literal

REFERENCE = "reference"
"""The hidden reference's condition name."""
CHOSE_A, TIE, CHOSE_B = 1.0, 0.5, 0.0
"""The one rating of a page of choice, in slot 0."""

PageKind = Literal[
    "consent", "headphones", "questionnaire", "guidelines", "training", "trial", "break", "end"
]
ItemKind = Literal["gold", "trap"]
"""A gold item has a known rating. A trapping item's sound tells which answer to give."""

# R and M are the keys of the reference and the mixture.
_LETTERS = "ABCDEFGHIJKLNOPQSTUVWXYZ"


@dataclass(frozen=True)
class Lineup:
    """A trial's hidden sounds in their order on screen."""

    trial: str
    conditions: tuple[str, ...]


@dataclass(frozen=True)
class Expected:
    """The right answer in one slot of a gold or trapping item."""

    slot: int
    score: float
    tolerance: float
    """In points of the scale."""


@dataclass(frozen=True)
class Page:
    kind: PageKind
    task: str = ""
    """On a page of questions, what they come after."""
    lineups: tuple[Lineup, ...] = ()
    """One on a trial's page; one per mixture in training."""
    repeat: bool = False
    practice: bool = False
    """It is rated like any trial, and never analysed."""
    attention: ItemKind | None = None
    """It looks like any trial, but checks the listener and is never analysed."""
    expected: tuple[Expected, ...] = ()

    @property
    def is_scored(self) -> bool:
        """Its ratings go into the ratings table."""
        return self.kind == "trial" and not (self.practice or self.attention)


def label(slot: int) -> str:
    """The letter under which a listener sees the sound in this slot."""
    rounds, index = divmod(slot, len(_LETTERS))
    return _LETTERS[index] + (str(rounds + 1) if rounds else "")
