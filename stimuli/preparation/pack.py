"""Packing a study into a folder that needs nothing else, for another booth or an archive.

The pack is an ordinary study whose files are the prepared sounds, played as they are. Its sounds
have the same hashes, so results from it belong with the original's.
"""

import shutil
import tempfile
from pathlib import Path

import tomlkit

from protocols.record import guidelines_edition
from protocols.results.marks import mark_files
from protocols.results.read import read_sittings, results_files
from protocols.study.file import read_study
from protocols.study.guidelines import LATEST_EDITION, guidelines_for
from protocols.study.language_file import language_file_text
from protocols.study.model import PRINTING_KEYS, STUDY_FORMAT, Trial
from protocols.study.standard_texts import english_texts, section
from protocols.study.template import trials_text
from protocols.support.errors import InputError, Notify, ignore, listing, refuse, warn
from protocols.support.files import DataFolders, file_stem, short_hash, study_path
from protocols.support.windows_files import HeldError, held_problem, is_held, patiently
from protocols.support.writing import write_text
from stimuli.preparation.manifest import PreparedSound, PreparedStudy
from stimuli.preparation.prepare import prepare_study
from stimuli.support.progress import Progress, no_progress

_HEAD = """\
# A packed listening test. Its files are the sounds exactly as listeners hear them.
# origin/ says how they were made. To merge, copy results/ into the original study's.
"""
_BAKED_IN = {"guidelines_file", "consent_file", "anchor_settings", "oracles", "audio", "trials"}
_LANGUAGE_FILE = "language.toml"
_LOUDEST_FULL_SCALE = 130


def pack_study(
    study_file: Path | str,
    folder: Path | str,
    *,
    data_dir: Path | str | None = None,
    with_results: bool = False,
    notify: Notify = warn,
    progress: Progress = no_progress,
) -> Path:
    """Returns the packed study's file. `folder` must be new or empty, and appears only whole."""
    folder, original = Path(folder), study_path(study_file)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise refuse("This is not a new or empty folder.", "Choose one that is.", folder)
    prepared = prepare_study(original, data_dir=data_dir, notify=notify, progress=progress)
    results = DataFolders.of(original, data_dir).results
    try:
        folder.absolute().parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(
            dir=folder.absolute().parent, prefix=".pack", ignore_cleanup_errors=True
        ) as scratch:
            draft = Path(scratch, "study")
            edition = guidelines_edition(
                read_sittings(results, notify=ignore, skip_unreadable=True)
            )
            _write(prepared, original, draft, edition)
            _check(prepared, draft, Path(scratch), progress)
            for path in [*results_files(results), *mark_files(results)] if with_results else ():
                _copy(path, draft / "results" / path.relative_to(results))
                if (journal := path.with_name(f"{path.name}-journal")).exists():
                    _copy(journal, draft / "results" / journal.relative_to(results))
            if folder.exists():
                folder.rmdir()
            patiently(lambda: draft.rename(folder))
    except OSError as error:
        if error.filename and is_held(Path(error.filename)):
            raise HeldError(held_problem(Path(error.filename))) from None
        remedy = "Free some space, or choose another place."
        raise refuse(f"The pack cannot be written ({error.strerror}).", remedy, folder) from None
    return folder / "study.toml"


def _copy(source: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    patiently(lambda: shutil.copyfile(source, destination))


def _packed_trial(prepared: PreparedStudy, trial: Trial, folder: Path) -> Trial:
    own = prepared.trials[trial.name]

    def copied(sound: PreparedSound) -> str:
        written = f"audio/{file_stem(trial.name)}-{short_hash(trial.name, length=6)}/{sound.file}"
        _copy(prepared.path(own, sound), folder / written)
        return written

    def with_role(role: str) -> dict[str, str]:
        return {name: copied(s) for name, s in own.conditions.items() if own.roles[name] == role}

    return Trial(
        name=trial.name,
        target=None if trial.target is None else copied(own.reference),
        others=tuple(map(copied, own.others)),
        mixture=copied(own.mixture) if own.mixture else None,
        systems=with_role("system"),
        anchors=with_role("anchor"),
        note=trial.note,
        shown={name: copied(sound) for name, sound in own.shown.items()},
        tasks=trial.tasks,
        material=trial.material,
        practice=trial.practice,
        block=trial.block,
        attention=trial.attention,
        expected=trial.expected,
    )


def _write(prepared: PreparedStudy, original: Path, folder: Path, edition: int) -> None:
    study = prepared.study
    settings = study.model_dump(mode="json", exclude=_BAKED_IN | {"phrases"}, exclude_none=True)
    translation = read_study(original, notify=ignore).translation
    usual = section({**english_texts(), **translation}, "words")
    if study.language_file is not None:
        settings["language_file"] = _LANGUAGE_FILE
        text = language_file_text(study.language, translation, _LANGUAGE_FILE)
        write_text(folder / _LANGUAGE_FILE, text)
    settings |= {
        "format": STUDY_FORMAT,
        "anchors": [],
        "words": {key: own for key, own in study.words if own != usual[key]},
        "audio": {
            "normalize": "none",
            # It only labels the levels here.
            "full_scale_db_spl": min(_LOUDEST_FULL_SCALE, prepared.manifest.full_scale_db_spl),
        },
    }
    for key in PRINTING_KEYS:
        if not settings[key]:
            del settings[key]
    if study.guidelines is None and edition < LATEST_EDITION:
        # The other booth has no results to tell it which words the study began with.
        has_mixture = any(trial.mixture for trial in prepared.manifest.trials)
        settings["guidelines"] = guidelines_for(study, has_mixture=has_mixture, edition=edition)
    trials = [_packed_trial(prepared, trial, folder) for trial in study.trials]
    write_text(folder / "study.toml", _HEAD + tomlkit.dumps(settings) + trials_text(trials))
    _copy(original, folder / "origin" / "study.toml.txt")
    _copy(prepared.folder / "manifest.json", folder / "origin" / "manifest.json")


def _check(original: PreparedStudy, draft: Path, scratch: Path, progress: Progress) -> None:
    try:
        packed = prepare_study(draft, data_dir=scratch, notify=ignore, progress=progress)
    except InputError as error:
        cause = f"The packed study would not run: {error.problems[0].place}: "
        raise refuse(cause + error.problems[0].cause) from None
    ours, theirs = original.manifest.sound_records(), packed.manifest.sound_records()
    if changed := ["/".join(key) for key in ours if ours[key].sha256 != theirs[key].sha256]:
        raise refuse(f"Packing would change the sounds {listing(changed)}.")
