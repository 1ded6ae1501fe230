"""Refusing a preparation that would change sounds which are rated or being served."""

from collections.abc import Iterator
from pathlib import Path

from protocols.record import SoundKey, changed_sounds
from protocols.results.read import read_sittings
from protocols.results.store import is_served
from protocols.support.errors import InputError, Notify, Problem, listing, refuse
from stimuli.preparation.manifest import Manifest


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


def check_rated_sounds(
    manifest: Manifest, earlier: Manifest | None, results: Path, accept: bool, notify: Notify
) -> None:
    records = manifest.sound_records()
    changed, rated = set[str](), set[str]()
    for sitting in read_sittings(results, skip_unreadable=True):
        if sitting.binds_the_design:
            # A change that was accepted once is not raised again.
            known = changed_sounds(sitting, earlier.sound_records()) if earlier else []
            changed |= set(changed_sounds(sitting, records)) - set(known)
            rated |= {trial for trial, _ in sitting.sounds}
    changed |= {"/".join(key) for key in _changed_shown(earlier, manifest) if key[0] in rated}
    if not changed:
        return
    cause = f"Sounds that listeners have rated would change: {listing(sorted(changed))}."
    if not accept:
        remedy = (
            "Undo the change, mark those sittings as pilots, or, if old and new ratings "
            "may be mixed, run prepare with --accept-changes."
        )
        raise RatedSoundsError(Problem(cause, remedy, results))
    notify(cause.replace("would change", "have changed"))
