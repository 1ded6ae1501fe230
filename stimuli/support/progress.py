"""How long jobs say how far they are."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Receives how many steps are done, and how many there are."""


def no_progress(done: int, total: int) -> None:
    """The `Progress` that shows nothing."""
