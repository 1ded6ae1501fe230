"""Looking at and hearing a study while it is being edited, without preparing all of it."""

import tempfile
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from protocols.study.file import StudyFile, describe_key
from protocols.study.model import ListeningOptions
from protocols.support.errors import InputError, Problem
from protocols.support.files import DataFolders
from stimuli.audio import Sound, decibels, sound_seconds
from stimuli.preparation.trial_audio import trial_files
from stimuli.support.streams import split_stream


@lru_cache(maxsize=4096)
def _seconds(path: Path, modified: int) -> float:
    return sound_seconds(path)


def trial_seconds(file: StudyFile) -> dict[str, float]:
    """A trial whose target cannot be read is left out."""
    seconds = {}
    for trial in file.study.trials:
        with suppress(OSError, InputError):
            path = file.locate(trial.targets[0])
            modified = split_stream(path)[0].stat().st_mtime_ns
            start, end = trial.excerpt_s or (0, _seconds(path, modified))
            seconds[trial.name] = end - start
    return seconds


def missing_audio(file: StudyFile) -> list[Problem]:
    problems = []
    for index, trial in enumerate(file.study.trials):
        for slot, written in trial_files(trial).items():
            if not (path := split_stream(file.locate(written))[0]).is_file():
                key, cause = ("trials", index, *slot), "There is no such audio file."
                problems.append(
                    Problem(cause, "Check the path.", path, describe_key(key, file.study), key)
                )
    return problems


@dataclass(frozen=True)
class Preview:
    name: str
    role: str
    sound: Sound
    loudness_sone: float
    peak_dbfs: float


def preview_trial(file: StudyFile, index: int, results: Path) -> list[Preview]:
    """The trial's sounds as `prepare` would render them, were it the only trial."""
    # Imported here, so that the workbench opens sooner.
    from stimuli.preparation.kept_sounds import Kept
    from stimuli.preparation.prepare import prepare_file

    if own := [problem for problem in file.problems if problem.key[:2] == ("trials", index)]:
        raise InputError(*own)
    alone = {"trials": file.study.trials[index : index + 1], "listening": ListeningOptions()}
    draft = replace(file, study=file.study.model_copy(update=alone), problems=())
    with tempfile.TemporaryDirectory() as scratch:
        kept = Kept(file.study, results)
        prepared = prepare_file(draft, DataFolders.of(file.path, scratch), kept=kept)
        (trial,) = prepared.manifest.trials
        entries = [
            ("reference", "reference", trial.reference),
            ("mixture", "mixture", trial.mixture),
        ]
        entries += [
            (n, role, trial.conditions[n]) for n, role in trial.roles.items() if role != "reference"
        ]
        return [
            Preview(name, role, sound, entry.loudness_sone or 0, decibels(sound.peak))
            for name, role, entry in entries
            if entry and (sound := prepared.load(trial, entry))
        ]
