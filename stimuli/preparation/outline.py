"""What can be told of a study's audio at once, while the study is being edited."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from protocols.study.file import StudyFile, describe_key
from protocols.support.errors import InputError, Problem
from protocols.support.files import DataFolders
from protocols.support.identity import FileStamp, file_stamp
from stimuli.audio import NO_AUDIO_FILE, sound_seconds
from stimuli.preparation.fingerprints import Fingerprints
from stimuli.preparation.kept_sounds import Kept
from stimuli.preparation.trial_audio import TARGET, trial_files
from stimuli.preparation.trial_checks import Remembered, as_problems
from stimuli.support.streams import split_stream


@lru_cache(maxsize=4096)
def _seconds(path: Path, stamp: FileStamp) -> float:
    return sound_seconds(path)


def trial_seconds(file: StudyFile) -> dict[str, float]:
    """A trial whose target cannot be read is left out."""
    seconds = {}
    for trial in file.study.trials:
        with suppress(OSError, InputError):
            path = file.locate(trial.targets[0])
            stamp = file_stamp(split_stream(path)[0])
            start, end = trial.excerpt_s or (0, _seconds(path, stamp))
            seconds[trial.name] = end - start
    return seconds


def missing_audio(file: StudyFile) -> list[Problem]:
    problems = []
    for index, trial in enumerate(file.study.trials):
        for slot, written in trial_files(trial).items():
            if slot == TARGET and trial.target is None:
                continue
            if not (path := split_stream(file.locate(written))[0]).is_file():
                key = ("trials", index, *slot)
                problems.append(Problem(*NO_AUDIO_FILE, path, describe_key(key, file.study), key))
    return problems


def remembered_warnings(file: StudyFile, folders: DataFolders) -> list[Problem]:
    """What `prepare` found in the trials that have not changed since."""
    checked = Remembered(folders.prepared).findings
    prints = Fingerprints(file, folders.prepared, Kept(file.study, folders.results), reads=False)
    return [
        problem
        for index, trial in enumerate(file.study.trials if checked else ())
        for problem in as_problems(file, index, checked.get(prints.of(trial), []))
    ]
