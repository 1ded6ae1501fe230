"""Rendering the sounds of one trial: gains, mixture and anchors."""

from collections.abc import Mapping
from pathlib import Path

from protocols.pages import ItemKind
from protocols.study.model import REFERENCE, SoundRole, Study, Trial
from protocols.support.errors import InputError
from protocols.support.files import file_stem, short_hash
from stimuli.anchors import make_anchor
from stimuli.audio import Sound, decibels, write_sound
from stimuli.loudness import loudness_sone
from stimuli.oracles.oracle import separate
from stimuli.preparation.attention_sounds import attention_sound
from stimuli.preparation.conform import faded
from stimuli.preparation.kept_sounds import CORRECTED
from stimuli.preparation.levels import normalising_gain
from stimuli.preparation.manifest import PreparedSound, PreparedTrial, SourceFile, load_verified
from stimuli.preparation.trial_audio import TARGET, Slot, TrialAudio, fade_seconds, trial_files
from stimuli.support.hashes import file_sha256


class _Writer:
    def __init__(self, study: Study, folder: Path, basis: str, fade_s: float) -> None:
        self._settings = study.audio
        self._folder = folder
        self._basis = basis
        self._fade_s = fade_s

    def write(
        self, stem: str, sound: Sound, gain: float, *made_from: object, audible: bool = True
    ) -> PreparedSound:
        if audible and self._settings.normalize == "each":
            gain = normalising_gain(sound, self._settings)
        return self._stored(stem, faded(sound.scaled(gain), self._fade_s), gain, made_from, audible)

    def write_item(
        self, stem: str, kind: ItemKind, source: PreparedSound, trial: str
    ) -> PreparedSound:
        """It starts from the file as it is heard, which is all that a packed study has."""
        sound = attention_sound(
            kind, load_verified(self._folder / source.file, source.sha256), trial
        )
        written = self._stored(stem, sound, 1, (stem, source.recipe, trial), audible=True)
        return written.model_copy(update={"gain_db": source.gain_db})

    def _stored(
        self, stem: str, sound: Sound, gain: float, made_from: tuple[object, ...], audible: bool
    ) -> PreparedSound:
        path = self._folder / f"{stem}.wav"
        write_sound(path, sound)
        level = self._settings.full_scale_db_spl
        return PreparedSound(
            file=path.name,
            sha256=file_sha256(path),
            recipe=short_hash(self._basis, *made_from, length=24),
            gain_db=decibels(gain),
            peak=sound.peak,
            loudness_sone=loudness_sone(sound, full_scale_db_spl=level) if audible else None,
        )


def _stem(name: str) -> str:
    return f"{file_stem(name)}-{short_hash(name, length=6)}"


def render_trial(
    study: Study,
    trial: Trial,
    audio: TrialAudio,
    hashes: Mapping[Slot, str],
    folder: Path,
    fingerprint: str,
    kept: frozenset[str],
) -> PreparedTrial:
    """Writes the trial's files into `folder`, before any study gain.

    The filter oracles in `kept` sound as in the first release.
    """
    target, interference = audio.sounds[TARGET], audio.interference
    settings = study.audio.model_dump_json(exclude_defaults=True)
    parts = [value for slot, value in hashes.items() if slot[0] == "target"]
    basis = short_hash(*parts, trial.excerpt_s, settings, target.channels, length=32)
    if any(audio.underwent(slot, "loudspeaker_downmix") for slot in audio.conversions):
        # The first release made other sounds from the same files.
        basis = short_hash(basis, "downmix", length=32)
    if audio.is_reordered:
        # Releases before results of format 5 took the channels as they were stored.
        basis = short_hash(basis, "reordered", length=32)
    writer = _Writer(study, folder, basis, fade_seconds(study, trial))
    gain = 1.0 if study.audio.normalize == "none" else normalising_gain(target, study.audio)
    other_hashes = [value for slot, value in hashes.items() if slot[0] in ("others", "mixture")]
    # Without the fit, the same files gave another rest.
    rest_hashes = [*other_hashes, "fitted"] if audio.rest_is_fitted else other_hashes

    conditions = {REFERENCE: writer.write(REFERENCE, target, gain)}
    reference = conditions[REFERENCE]
    for slot, sound in audio.sounds.items():
        if slot[0] in ("systems", "anchors"):
            name = str(slot[1])
            conditions[name] = writer.write(_stem(name), sound, gain, hashes[slot])
    sources = [target, *audio.others]
    for name, oracle in study.oracles.items():
        try:
            if name in kept:
                from stimuli.oracles.first_filters import first_filter_estimate

                estimate = first_filter_estimate(sources, oracle.length)
            else:
                estimate = separate(sources, oracle)[0]
        except InputError as error:
            raise ValueError(f"The oracle {name}: {error}") from None
        if estimate.is_silent:
            raise ValueError(f"The oracle {name} gives silence.")
        recipe = (oracle.model_dump_json(exclude_defaults=True), rest_hashes)
        written = writer.write(_stem(name), estimate, gain, *recipe)
        mark = CORRECTED if oracle.domain == "time" and name not in kept else ""
        conditions[name] = written.model_copy(update={"recipe": written.recipe + mark})
    seed = study.seed if trial.seed is None else trial.seed
    for kind in study.generated_anchors(trial):
        # Loudness is matched at the level that listeners hear.
        anchor, added_gain = make_anchor(
            kind,
            target.scaled(gain),
            interference and interference.scaled(gain),
            seed=seed,
            trial=trial.name,
            settings=study.anchor_settings,
            full_scale_db_spl=study.audio.full_scale_db_spl,
        )
        added = rest_hashes if kind == "anchor_interference" else other_hashes
        origin = (kind, seed, trial.name, study.anchor_settings.model_dump_json(), added)
        written = writer.write(kind, anchor.scaled(1 / gain), gain, *origin)
        conditions[kind] = written.model_copy(
            update={"added_gain_db": None if added_gain == 1 else decibels(added_gain)}
        )

    mixture, roles = audio.mixture, dict[str, SoundRole](study.conditions(trial))
    for name, item in study.made_sounds(trial).items():
        conditions[name] = writer.write_item(name, item, reference, trial.name)
        roles[name] = "attention"
    return PreparedTrial(
        name=trial.name,
        folder=folder.name,
        fingerprint=fingerprint,
        rate_hz=target.rate_hz,
        channels=target.channels,
        frames=target.frames,
        sources=tuple(
            SourceFile(
                path=path,
                sha256=hashes[slot],
                conversions=tuple(audio.conversions[slot]),
                first_downmix=audio.underwent(slot, "first_downmix"),
            )
            for slot, path in trial_files(trial).items()
        ),
        reference=reference,
        mixture=writer.write("mixture", mixture, gain, other_hashes) if mixture else None,
        others=tuple(
            writer.write(f"other{number}", other, gain, number, other_hashes, audible=False)
            for number, other in enumerate(audio.others, 1)
        ),
        conditions={name: conditions[name] for name in roles},
        roles=roles,
        shown={
            name: writer.write(f"shown-{_stem(name)}", audio.sounds[slot], gain, hashes[slot])
            for name in trial.shown
            for slot in [("shown", name)]
        },
    )
