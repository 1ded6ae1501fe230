"""Writing a study file for a folder of audio."""

from pathlib import Path

from protocols.study.template import moved, study_text
from protocols.support.errors import refuse
from protocols.support.files import short_hash, write_text
from stimuli.layouts.discover import Discovery, discover_trials


def discovered_text(folder: Path, found: Discovery, study_file: Path) -> str:
    title = folder.resolve().name
    trials = [moved(trial, folder, study_file.parent) for trial in found.trials]
    seed = int(short_hash(title), 16) % 10_000
    return study_text(title, trials, protocol=found.protocol, seed=seed)


def init_study(
    folder: Path, study_file: Path, *, target: str | None = None, overwrite: bool = False
) -> Discovery:
    """Writes a study file for the audio in `folder`, and returns what was found."""
    if study_file.exists() and not overwrite:
        raise refuse("The study file exists already.", "Use --force to replace it.", study_file)
    found = discover_trials(folder, target=target)
    write_text(study_file, discovered_text(folder, found, study_file))
    return found
