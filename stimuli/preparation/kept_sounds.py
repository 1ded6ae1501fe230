"""What must still be rendered as in an earlier release, because listeners have heard it so."""

from functools import cached_property
from pathlib import Path

from protocols.record import Sitting
from protocols.results.read import has_format_below, read_sittings, results_files
from protocols.study.model import Study
from protocols.support.errors import ignore

CORRECTED = "-2"
"""This ends the recipe of a filter oracle from any later release."""


def filter_oracles(study: Study) -> list[str]:
    return [name for name, oracle in study.oracles.items() if oracle.domain == "time"]


class Kept:
    def __init__(self, study: Study, results: Path) -> None:
        self._study, self._results = study, results

    def _sittings_before(self, format: int) -> list[Sitting]:
        """Pilots count, so that marking one changes no sound."""
        old = [path for path in results_files(self._results) if has_format_below(path, format)]
        sittings = read_sittings(*old, notify=ignore, skip_unreadable=True)
        return [sitting for sitting in sittings if not sitting.simulated]

    @cached_property
    def _sittings(self) -> list[Sitting]:
        return self._sittings_before(3)

    @cached_property
    def oracles(self) -> frozenset[str]:
        """These are kept in all trials, so that a name means one thing throughout a study."""
        return frozenset(
            name
            for name in filter_oracles(self._study)
            for sitting in self._sittings
            for (_, condition), record in sitting.sounds.items()
            if condition == name and f"{CORRECTED}*" not in record.recipe
        )

    @cached_property
    def trials(self) -> frozenset[str]:
        """Any downmix in these is kept."""
        return frozenset(trial for s in self._sittings if s.format == 1 for trial, _ in s.sounds)

    @cached_property
    def in_stored_order(self) -> frozenset[str]:
        """In these trials, surround Vorbis and Opus keep their channels as they are stored."""
        return frozenset(trial for s in self._sittings_before(5) for trial, _ in s.sounds)

    @cached_property
    def whole(self) -> bool:
        """No gain is fitted and no sound refused, in any trial: all share the study's gain."""
        return bool(self._sittings)
