"""What must still be rendered as in an earlier release, because listeners have heard it so."""

from functools import cached_property
from pathlib import Path

from protocols.record import Sitting
from protocols.results.read import has_format_below, read_sittings, results_files
from protocols.study.file import StudyFile
from protocols.study.model import Study, Trial
from protocols.support.errors import ignore
from stimuli.decoding.ogg import OGG_SUFFIXES, is_surround_ogg

CORRECTED = "-2"
"""Ends the recipe of a filter oracle from any later release."""


def filter_oracles(study: Study) -> list[str]:
    return [name for name, oracle in study.oracles.items() if oracle.domain == "time"]


def has_surround_ogg(file: StudyFile, trial: Trial) -> bool:
    """Whether some file of the trial stores its channels in another order than WAV's."""
    named = (trial.systems, trial.anchors, trial.shown)
    paths = [
        *trial.targets,
        *trial.others,
        trial.mixture,
        *(p for own in named for p in own.values()),
    ]
    # The ending is looked at first, since finding a file takes time.
    oggs = [path.strip() for path in paths if path and path.strip().lower().endswith(OGG_SUFFIXES)]
    return any(is_surround_ogg(file.locate(path)) for path in oggs)


class Kept:
    def __init__(self, study: Study, results: Path) -> None:
        self._study, self._results = study, results

    @cached_property
    def _sittings(self) -> list[Sitting]:
        """Those of formats 1 and 2. Pilots count, so that marking one changes no sound."""
        old = [path for path in results_files(self._results) if has_format_below(path, 3)]
        return [
            s for s in read_sittings(*old, notify=ignore, skip_unreadable=True) if not s.simulated
        ]

    @cached_property
    def oracles(self) -> frozenset[str]:
        """Kept in all trials, so that a name means one thing throughout a study."""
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

    def reorders(self, file: StudyFile, trial: Trial) -> bool:
        """Whether the trial has surround Vorbis or Opus that is brought into WAV's order."""
        return has_surround_ogg(file, trial) and trial.name not in self._in_stored_order

    @cached_property
    def _in_stored_order(self) -> frozenset[str]:
        old = [path for path in results_files(self._results) if has_format_below(path, 5)]
        sittings = read_sittings(*old, notify=ignore, skip_unreadable=True)
        return frozenset(trial for s in sittings if not s.simulated for trial, _ in s.sounds)

    @cached_property
    def whole(self) -> bool:
        """No gain is fitted and no sound refused, in any trial: all share the study's gain."""
        return bool(self._sittings)
