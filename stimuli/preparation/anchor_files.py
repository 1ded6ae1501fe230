"""The three anchors of one target as files, outside any study."""

from collections.abc import Sequence
from pathlib import Path

from protocols.study.model import PEASS_ANCHORS
from protocols.support.errors import Notify, refuse, warn
from protocols.support.identity import check_not_overwriting
from protocols.support.writing import all_or_nothing
from stimuli.anchors import make_anchor
from stimuli.audio import decibels, write_sound
from stimuli.preparation.manifest import PEAK_CEILING
from stimuli.preparation.trial_audio import read_together


def write_anchors(
    target_file: Path,
    other_files: Sequence[Path],
    folder: Path,
    *,
    seed: int = 0,
    notify: Notify = warn,
) -> list[Path]:
    """Writes the target and its three anchors under one gain, which only prevents clipping."""
    if not other_files:
        raise refuse("The interference anchor needs another source.", "Give at least one.")
    paths = [folder / f"{name}.wav" for name in ("target", *PEASS_ANCHORS)]
    check_not_overwriting(paths, [target_file, *other_files])
    target, *others = read_together([target_file, *other_files], notify=notify)
    interference = target.with_samples(sum((o.samples for o in others), 0 * target.samples))
    for sound, path in ((target, target_file), (interference, other_files[0])):
        if sound.is_silent:
            raise refuse("The audio is silent.", "Check that it is the right file.", path)
    gain = 1.0
    # Loudness is not linear in gain, so the anchors are matched again at each lower level.
    while True:
        sounds = [target.scaled(gain)]
        try:
            sounds += [make_anchor(k, sounds[0], interference, seed=seed)[0] for k in PEASS_ANCHORS]
        except ValueError as error:
            raise refuse(str(error), "Check that it is audible.", target_file) from None
        peak = max(sound.peak for sound in sounds)
        if peak < 1:
            break
        gain *= PEAK_CEILING / peak
    if gain < 1:
        notify(f"All four files are lowered by {-decibels(gain):.1f} dB to prevent clipping.")
    with all_or_nothing():
        for path, sound in zip(paths, sounds, strict=True):
            write_sound(path, sound)
    return paths
