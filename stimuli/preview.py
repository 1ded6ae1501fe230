"""Looking at and hearing a study while it is being edited, without preparing all of it."""

import tempfile
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import soundfile

from protocols.errors import InputError, Problem
from protocols.files import DataFolders
from protocols.study import ListeningOptions
from protocols.study_file import StudyFile, describe_key
from stimuli.audio import Array, Sound, decibels
from stimuli.trial_audio import trial_files

_SPECTROGRAM_SIZE = (300, 900)
_RANGE_DB = 70


@lru_cache(maxsize=4096)
def _seconds(path: Path, modified: int) -> float:
    return soundfile.info(path).duration


def trial_seconds(file: StudyFile) -> dict[str, float]:
    """From headers alone. A trial whose target cannot be read is left out."""
    seconds = {}
    for trial in file.study.trials:
        with suppress(OSError, soundfile.SoundFileError, TypeError):
            path = file.locate(trial.target)
            start, end = trial.excerpt_s or (0, _seconds(path, path.stat().st_mtime_ns))
            seconds[trial.name] = end - start
    return seconds


def missing_audio(file: StudyFile) -> list[Problem]:
    problems = []
    for index, trial in enumerate(file.study.trials):
        for slot, written in trial_files(trial).items():
            if not (path := file.locate(written)).is_file():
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
    from stimuli.kept_sounds import Kept
    from stimuli.prepare import prepare_file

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


def spectrogram(sound: Sound, *, peak: float) -> tuple[Array, Array]:
    """Levels from 0 to 1 as (frequency, time), and the frequencies: logarithmic, highest first.

    `peak` sets the top of the range, so that a trial's sounds can be compared.
    """
    (rows, columns), length = _SPECTROGRAM_SIZE, 2 * round(0.023 * sound.rate_hz)
    mono = np.pad(sound.samples.mean(axis=1), length // 2)
    starts = np.linspace(0, sound.frames, columns, dtype=int)
    spectra = abs(np.fft.rfft(mono[starts[:, None] + np.arange(length)] * np.hanning(length)))
    hertz = np.geomspace(sound.rate_hz / 2, 50, rows)
    places = np.minimum(hertz * length / sound.rate_hz, length / 2 - 1e-6)
    below, share = places.astype(int), places % 1
    magnitudes = (1 - share) * spectra[:, below] + share * spectra[:, below + 1]
    levels = 20 * np.log10(magnitudes.T / (peak * length / 8) + 1e-9)
    return np.clip(1 + levels / _RANGE_DB, 0, 1), hertz
