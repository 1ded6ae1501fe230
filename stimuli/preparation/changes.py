"""Refusing a preparation that would change sounds which are rated or being served."""

from collections.abc import Iterator
from pathlib import Path

from protocols.record import SoundKey, changed_sounds
from protocols.results.read import read_sittings
from protocols.results.store import is_served
from protocols.support.errors import InputError, Notify, Problem, ignore, listing, refuse
from protocols.support.messages import Message
from stimuli.audio import decibels
from stimuli.preparation.manifest import PEAK_CEILING, Manifest

TOO_MANY_CHANNELS = (
    "With the new system the trial would have more channels, which changes its rated sounds.",
    "Convert the new files to as many channels as the old ones, or remove them.",
)


class RatedSoundsError(InputError):
    """Preparing would replace sounds that listeners have rated."""


def check_served_sounds(manifest: Manifest, earlier: Manifest | None, results: Path) -> None:
    kept = {trial.folder for trial in manifest.trials}
    gone = [trial.name for trial in earlier.trials if trial.folder not in kept] if earlier else []
    if gone and is_served(results):
        cause = f"Sounds that are being served to browsers would change: {listing(gone)}."
        raise refuse(cause, "Stop serving first.", results)


def _changed_shown(earlier: Manifest | None, manifest: Manifest) -> Iterator[SoundKey]:
    """Sittings record only the hidden sounds, though the further ones shape the ratings too."""
    present = {trial.name: trial.shown for trial in manifest.trials}
    for trial in earlier.trials if earlier else ():
        for name, old in trial.shown.items():
            new = present.get(trial.name, {}).get(name)
            if not new or (new.sha256 != old.sha256 and new.recipe != old.recipe):
                yield trial.name, name


def _unfit_additions(manifest: Manifest, earlier: Manifest, rated: set[str]) -> Iterator[Problem]:
    """The new systems that would change rated sounds beside them, though no old file differs."""
    known = {trial.name: trial for trial in earlier.trials}
    for index, trial in enumerate(manifest.trials):
        old = known.get(trial.name)
        for name, sound in trial.conditions.items() if old else ():
            if not old or name in old.conditions or trial.roles[name] != "system":
                continue
            key, place = ("trials", index, "systems", name), f"{trial.name}/{name}"
            if trial.channels > old.channels and trial.name in rated:
                yield Problem(*TOO_MANY_CHANNELS, place=place, key=key)
            elif (excess := decibels(sound.peak * earlier.study_gain / PEAK_CEILING)) > 0:
                cause = f"Its peak is {excess:.1f} dB too high, so rated sounds would be lowered."
                yield Problem(cause, "Look for a click in it, or remove it.", place=place, key=key)


def check_rated_sounds(
    manifest: Manifest, earlier: Manifest | None, results: Path, accept: bool, notify: Notify
) -> None:
    records = manifest.sound_records()
    changed, rated = set[str](), set[str]()
    for sitting in read_sittings(results, notify=ignore, skip_unreadable=True):
        if sitting.binds_the_design:
            # A change that was accepted once is not raised again.
            known = changed_sounds(sitting, earlier.sound_records()) if earlier else []
            changed |= set(changed_sounds(sitting, records)) - set(known)
            rated |= {trial for trial, _ in sitting.sounds}
    changed |= {"/".join(key) for key in _changed_shown(earlier, manifest) if key[0] in rated}
    if not changed:
        return
    if not accept and earlier and (culprits := list(_unfit_additions(manifest, earlier, rated))):
        raise RatedSoundsError(*culprits)
    names = listing(sorted(changed))
    if not accept:
        remedy = (
            "Undo the change, mark those sittings as pilots, or, if old and new ratings "
            "may be mixed, run prepare with {@accept_changes}."
        )
        cause = f"Sounds that listeners have rated would change: {names}."
        raise RatedSoundsError(Problem(cause, Message(remedy, code="rated_sounds"), results))
    notify(f"Sounds that listeners have rated have changed: {names}.")
