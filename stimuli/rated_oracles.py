"""Which filter oracles keep the first release's sound, because listeners have heard it."""

from pathlib import Path

from protocols.sitting import read_sittings
from protocols.study import Study

CORRECTED = "-2"
"""Ends the recipe of a filter oracle from any later release."""


def filter_oracles(study: Study) -> list[str]:
    return [name for name, oracle in study.oracles.items() if oracle.domain == "time"]


def kept_oracles(study: Study, results: Path) -> frozenset[str]:
    """An oracle is kept in all trials, so that its name means one thing throughout a study."""
    if not (names := filter_oracles(study)):
        return frozenset()
    return frozenset(
        name
        for sitting in read_sittings(results, skip_unreadable=True)
        if not sitting.simulated
        for (_, name), record in sitting.sounds.items()
        if name in names and f"{CORRECTED}*" not in record.recipe
    )
