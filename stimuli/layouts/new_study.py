"""Writing a study file for a folder of audio."""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from protocols.methods import DEFAULT_PROTOCOL, all_protocols
from protocols.study.checks import ADVISED_SOUNDS
from protocols.study.document import StudyDocument
from protocols.study.file import Key
from protocols.study.replacing import check_replaceable, keep_old_version
from protocols.study.tasks import protocol_method
from protocols.study.template import moved, study_text
from protocols.support.errors import InputError, Notify, warn
from protocols.support.files import short_hash
from protocols.support.writing import write_text
from stimuli.audio import sound_format
from stimuli.layouts.discover import Discovery, discover_trials
from stimuli.support.progress import Progress, no_progress

_USUAL_LUFS = -26
"""It leaves room for the peaks of speech."""


def systems_per_page(found: Discovery, protocol: str | None = None) -> int | None:
    """As many as fit beside the reference and the anchors; None where all do."""
    if protocol_method(protocol).holds != "many":
        return None
    generated = all_protocols()[protocol or found.protocol].anchors
    anchors = max(len({*generated, *trial.anchors}) for trial in found.trials)
    room = max(2, ADVISED_SOUNDS - 1 - anchors)
    return room if any(len(trial.systems) > room for trial in found.trials) else None


def fair_audio(folder: Path, found: Discovery) -> dict[str, str | int]:
    """Keys of [audio] that favour no system where there is no reference to set level and rate."""
    if any(trial.target is not None for trial in found.trials):
        return {}
    rates = []
    for path in (path for trial in found.trials for path in trial.systems.values()):
        # Preparing names a faulty file.
        with suppress(InputError):
            rates.append(sound_format(folder / path)[0])
    rate = {"rate_hz": max(rates)} if rates else {}
    return {"normalize": "each", "loudness_lufs": _USUAL_LUFS, **rate}


def discovered_text(
    folder: Path, found: Discovery, study_file: Path, protocol: str | None = None
) -> str:
    title = folder.resolve().name
    trials = [moved(trial, folder, study_file.parent) for trial in found.trials]
    seed = int(short_hash(title), 16) % 10_000
    protocol = protocol or found.protocol
    return study_text(
        title,
        trials,
        protocol=protocol,
        seed=seed,
        systems_per_page=systems_per_page(found, protocol),
        audio=fair_audio(folder, found),
    )


def blank_text() -> str:
    """Returns a study file that has no trials yet."""
    return study_text("Listening test", [], protocol=DEFAULT_PROTOCOL.name, seed=1)


def first_settings(document: StudyDocument, folder: Path, found: Discovery) -> dict[Key, object]:
    """Returns the edits that give a study what `init_study` would write for its first trials.

    What the user has chosen stays as it is.
    """
    blank, own = _settings(blank_text()), document.file.study.protocol
    is_chosen = own != blank["protocol",] or any(map(document.written, ("anchors", "tasks")))
    usual = _settings(discovered_text(folder, found, document.path, own if is_chosen else None))
    return {
        key: value
        for key, value in usual.items()
        if value != blank.get(key) and document.written(*key) in (None, blank.get(key))
    }


def _settings(text: str) -> dict[Key, object]:
    """Returns every value of a study file that is not in a trial."""
    found: dict[Key, object] = {}
    for name, value in tomllib.loads(text).items():
        if isinstance(value, dict):
            found |= {(name, key): each for key, each in value.items()}
        elif name != "trials":
            found[name,] = value
    return found


def init_study(
    folder: Path,
    study_file: Path,
    *,
    target: str | Sequence[str] | None = None,
    overwrite: bool = False,
    estimates: Sequence[Path | str] = (),
    excerpt_s: float | None = None,
    mixture: str | None = None,
    sample: int | None = None,
    progress: Progress = no_progress,
    protocol: str | None = None,
    notify: Notify = warn,
) -> Discovery:
    """Writes a study file for the audio in `folder`, and returns what `discover_trials` found.

    With `overwrite`, a study that has no results is replaced, and its old file kept beside it.
    """
    check_replaceable(study_file, overwrite=overwrite)
    found = discover_trials(
        folder,
        target=target,
        estimates=estimates,
        excerpt_s=excerpt_s,
        mixture=mixture,
        sample=sample,
        progress=progress,
        needs_truth=not protocol_method(protocol).can_lack_target,
    )
    text = discovered_text(folder, found, study_file, protocol)
    keep_old_version(study_file, notify)
    write_text(study_file, text)
    return found
