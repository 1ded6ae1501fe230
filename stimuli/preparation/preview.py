"""Hearing one trial while the study is being edited, without preparing all of it."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from protocols.study.file import StudyFile
from protocols.study.model import REFERENCE
from protocols.support.errors import InputError, refuse
from protocols.support.files import DataFolders
from stimuli.audio import Sound, decibels
from stimuli.preparation.conform import faded
from stimuli.preparation.fingerprints import Fingerprints
from stimuli.preparation.kept_sounds import Kept
from stimuli.preparation.manifest import (
    PreparedSound,
    PreparedTrial,
    load_verified,
    read_manifest,
    unclipping_gain,
)
from stimuli.preparation.outline import trial_seconds
from stimuli.preparation.trial_audio import (
    MIXTURE,
    TARGET,
    Slot,
    fade_seconds,
    read_trial,
    trial_files,
)

LONGEST_RENDERED_S = 30
"""A longer trial that is not prepared is previewed without its anchors and oracles."""


@dataclass(frozen=True)
class Preview:
    name: str
    role: str
    load: Callable[[], Sound]
    loudness_sone: float | None = None
    peak_dbfs: float | None = None


def preview_trial(file: StudyFile, index: int, folders: DataFolders) -> tuple[list[Preview], bool]:
    """Returns the trial's sounds as `prepare` would render them, and whether those are all."""
    if own := [problem for problem in file.problems if problem.key[:2] == ("trials", index)]:
        raise InputError(*own)
    trial, kept = file.study.trials[index], Kept(file.study, folders.results)
    manifest = read_manifest(folders.prepared)
    if manifest and (found := Fingerprints(file, folders.prepared, kept).prepared(trial, manifest)):
        home = folders.prepared / found.folder

        def loader(sound: PreparedSound) -> Callable[[], Sound]:
            return partial(load_verified, home / sound.file, sound.sha256)

        if all((home / name).is_file() for name in found.files):
            return _listed(found, manifest.study_gain, loader, trial.target is not None), True
    gain = manifest.study_gain if manifest else 1.0
    alone = replace(file, study=file.study.model_copy(update={"trials": (trial,)}))
    if trial_seconds(alone).get(trial.name, 0) > LONGEST_RENDERED_S:
        return _plain(file, index, gain, kept), not (file.study.anchors or file.study.oracles)
    return _rendered(file, index, gain, kept), True


def _listed(
    trial: PreparedTrial,
    gain: float,
    loader: Callable[[PreparedSound], Callable[[], Sound]],
    has_target: bool,
) -> list[Preview]:
    entries = [(REFERENCE, "reference", trial.reference), ("mixture", "mixture", trial.mixture)]
    entries += [(n, role, trial.conditions[n]) for n, role in trial.roles.items() if n != REFERENCE]
    entries += [(name, "shown", sound) for name, sound in trial.shown.items()]
    return [
        Preview(name, role, loader(entry), entry.loudness_sone, decibels(entry.peak * gain))
        for name, role, entry in entries
        if entry and (has_target or role != "reference")
    ]


def _rendered(file: StudyFile, index: int, study_gain: float, kept: Kept) -> list[Preview]:
    # Imported here, as the loudness model takes a second or two.
    from stimuli.preparation.render import render_trial

    trial, audio = file.study.trials[index], read_trial(file, index, kept)
    with tempfile.TemporaryDirectory() as scratch:
        unhashed = dict.fromkeys(trial_files(trial), "")
        try:
            made = render_trial(file.study, trial, audio, unhashed, Path(scratch), "", kept.oracles)
        except ValueError as error:
            raise refuse(str(error), "Check this trial's audio, or choose other anchors.") from None
        gain = min(study_gain, unclipping_gain(max(sound.peak for sound in made.audible)))

        def loader(entry: PreparedSound) -> Callable[[], Sound]:
            sound = load_verified(Path(scratch, entry.file), entry.sha256).scaled(gain)
            return lambda: sound

        return _listed(made, gain, loader, trial.target is not None)


def _plain(file: StudyFile, index: int, study_gain: float, kept: Kept) -> list[Preview]:
    """Each is read only when it is asked for, with no other file but the target."""
    from stimuli.preparation.levels import normalising_gain

    study, trial = file.study, file.study.trials[index]

    def read(slot: Slot) -> Sound:
        own: dict[str, Any] = {"others": (), "mixture": None, "anchors": {}, "shown": {}}
        own["systems"] = dict([*trial.systems.items()][:1]) if trial.target is None else {}
        if slot == MIXTURE:
            own |= {"mixture": trial.mixture} if trial.mixture else {"others": trial.others}
        elif slot != TARGET:
            own[str(slot[0])][slot[1]] = trial_files(trial)[slot]
        trials = (*study.trials[:index], trial.model_copy(update=own))
        reduced = replace(file, study=study.model_copy(update={"trials": trials}))
        audio = read_trial(reduced, index, kept)
        return audio.mixture if slot == MIXTURE and audio.mixture else audio.sounds[slot]

    def levelling(sound: Sound) -> float:
        with suppress(ValueError):
            if study.audio.normalize != "none":
                return normalising_gain(sound, study.audio)
        return 1

    common = cache(lambda: levelling(read(TARGET)))

    def load(slot: Slot) -> Sound:
        sound = read(slot)
        gain = study_gain * (levelling(sound) if study.audio.normalize == "each" else common())
        sound = sound.scaled(gain * unclipping_gain(gain * sound.peak))
        sound = faded(sound, fade_seconds(study, trial))
        return sound.with_samples(sound.samples.astype("float32"))

    entries = [(REFERENCE, "reference", TARGET)] if trial.target is not None else []
    entries += [("mixture", "mixture", MIXTURE)] if trial.mixture or trial.others else []
    entries += [(name, "system", ("systems", name)) for name in trial.systems]
    entries += [(name, "anchor", ("anchors", name)) for name in trial.anchors]
    entries += [(name, "shown", ("shown", name)) for name in trial.shown]
    return [Preview(name, role, partial(load, slot)) for name, role, slot in entries]
