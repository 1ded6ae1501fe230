"""Random orders that a seed fixes."""

from collections.abc import Iterable

from protocols.support.files import short_hash


def shuffled(names: Iterable[str], *seed: object) -> list[str]:
    # Sorting by hash gives the same order on every platform and Python version.
    return sorted(names, key=lambda name: short_hash(*seed, name, length=16))
