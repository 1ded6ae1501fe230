"""The numbers that stand beside the sounds, as the page prints them."""

from collections.abc import Mapping
from dataclasses import dataclass

from analysis.report.document import signed

Key = tuple[str, str]
"""A trial and a condition."""


@dataclass(frozen=True)
class Score:
    text: str
    detail: str = ""
    """Shown while its sound is chosen."""


@dataclass(frozen=True)
class Scores:
    """One task's ratings, or one measure's values."""

    title: str
    meaning: str
    sounds: Mapping[Key, Score]
    overall: Mapping[str, Score]
    """By condition."""


def printed(number: float, decimals: int) -> str:
    """Returns the `number` with so many `decimals`, a true minus sign, and none before a zero."""
    return signed(number, f".{decimals}f").replace("inf", "∞")
