"""Preparing a study: checking it, and rendering whatever has changed.

A trial's folder is named after everything that it was made from, and the manifest is replaced
last, so an interruption leaves the earlier preparation whole.
"""

import re
import shutil
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from filelock import FileLock

from protocols.study.checks import departures, missing_systems
from protocols.study.file import StudyFile, describe_key, read_study
from protocols.study.language_file import language_notes
from protocols.study.model import Trial
from protocols.support.errors import InputError, Notify, Problem, listing, refuse, warn
from protocols.support.files import CHOOSE_ANOTHER_PLACE, DataFolders, file_stem, short_hash
from stimuli.audio import Sound, decibels, write_sound
from stimuli.preparation.anchor_checks import anchor_faults
from stimuli.preparation.changes import (
    RatedSoundsError as RatedSoundsError,
    check_rated_sounds,
    check_served_sounds,
)
from stimuli.preparation.fingerprints import Fingerprints
from stimuli.preparation.kept_sounds import Kept
from stimuli.preparation.manifest import (
    Manifest,
    PreparedSound,
    PreparedStudy,
    PreparedTrial,
    load_verified,
    read_manifest,
    unclipping_gain,
    write_manifest,
)
from stimuli.preparation.notices import notices, warning_lines
from stimuli.preparation.trial_audio import TARGET, TrialAudio, has_surround_ogg, read_trial
from stimuli.preparation.trial_checks import (
    TOO_LOUD,
    Findings,
    Remembered,
    as_problems,
    check_trial,
)
from stimuli.support.hashes import file_sha256
from stimuli.support.progress import Progress, no_progress
from stimuli.support.threads import thread_pool

_TRIAL_FOLDER = re.compile(r".+-[0-9a-f]{16}")


def prepare_study(
    study_file: Path | str,
    *,
    data_dir: Path | str | None = None,
    accept_changes: bool = False,
    notify: Notify = warn,
    progress: Progress = no_progress,
) -> PreparedStudy:
    """Raises `InputError` with every problem of the study file and of its audio.

    Sounds that somebody has already rated are replaced only with `accept_changes`.
    """
    file = read_study(study_file, notify=notify)
    folders = DataFolders.of(file.path, data_dir)
    return prepare_file(
        file, folders, accept_changes=accept_changes, notify=notify, progress=progress
    )


def prepare_file(
    file: StudyFile,
    folders: DataFolders,
    *,
    accept_changes: bool = False,
    notify: Notify = warn,
    progress: Progress = no_progress,
    kept: Kept | None = None,
) -> PreparedStudy:
    """`kept` is for a preparation away from the study's results."""
    kept = kept or Kept(file.study, folders.results)
    if kept.oracles:
        notify(
            f"The filter oracle {listing(sorted(kept.oracles))} stays as listeners have heard it. "
            "Its solver could stop short of the best filters; a new name gets the corrected one."
        )
    if stored := [
        trial.name
        for trial in file.study.trials
        if has_surround_ogg(file, trial) and trial.name in kept.in_stored_order
    ]:
        notify(
            f"Surround Vorbis or Opus stays as listeners have heard it in {listing(stored)}: with "
            "its channels on the wrong loudspeakers. A trial with a new name gets the right order."
        )
    for note in language_notes(file.study):
        notify(note)
    work = _Preparation(file, folders.prepared, kept)
    manifest = read_manifest(folders.prepared)
    trials = [work.reusable(trial, manifest) for trial in file.study.trials]
    if manifest and not file.problems and tuple(trials) == manifest.trials:
        work.hashes.save()
        return PreparedStudy(
            file.study, folders.prepared, manifest, (), work.warn(manifest, notify)
        )
    if file.problems:
        work.render_missing(trials, progress)
    with _exclusive(folders.prepared):
        try:
            # Another booth may have prepared it while this one waited.
            earlier = read_manifest(folders.prepared)
            trials = [work.reusable(trial, earlier) for trial in file.study.trials]
            rendered = work.render_missing(trials, progress)
            manifest = work.levelled(trials, rendered, earlier)
            check_served_sounds(manifest, earlier, folders.results)
            check_rated_sounds(manifest, earlier, folders.results, accept_changes, notify)
            write_manifest(folders.prepared, manifest)
        finally:
            _remove_unlisted(folders.prepared)
    for prepared in manifest.trials:
        work.is_intact(prepared)
    work.hashes.save()
    seconds = {trial.name: trial.frames / trial.rate_hz for trial in manifest.trials}
    for line in (*notices(manifest, rendered), *departures(file.study, seconds)):
        notify(line)
    return PreparedStudy(
        file.study, folders.prepared, manifest, tuple(rendered), work.warn(manifest, notify)
    )


class _Preparation:
    def __init__(self, file: StudyFile, folder: Path, kept: Kept) -> None:
        self._file = file
        self._kept = kept
        self._study = file.study
        self._folder = folder
        self._prints = Fingerprints(file, folder, kept)
        self.hashes = self._prints.hashes
        self._checked = Remembered(folder)

    def _folder_of(self, name: str, fingerprint: str, gain: float) -> Path:
        return self._folder / f"{file_stem(name)}-{short_hash(fingerprint, gain, length=16)}"

    def is_intact(self, trial: PreparedTrial) -> bool:
        folder = self._folder / trial.folder
        return all(self.hashes.of(folder / name) == s.sha256 for name, s in trial.files.items())

    def reusable(self, trial: Trial, manifest: Manifest | None) -> PreparedTrial | None:
        if manifest is None or self._file.problems:
            return None
        found = self._prints.prepared(trial, manifest)
        return found if found and self.is_intact(found) else None

    def _read_and_check(self, index: int) -> TrialAudio:
        trial, kept = self._study.trials[index], self._kept
        audio = read_trial(self._file, index, kept)
        is_levelled = self._study.audio.normalize == "each"
        findings = check_trial(trial, audio, is_levelled=is_levelled)
        loud = [(slot, fault) for slot, fault in findings if fault.kind == TOO_LOUD]
        if loud and not is_levelled and not kept.whole:
            raise InputError(*as_problems(self._file, index, loud))
        self._checked.findings[self._prints.of(trial)] = findings
        return audio

    def warn(self, manifest: Manifest, notify: Notify) -> tuple[Problem, ...]:
        """Warns of all that could make the test unfair, in unchanged trials too."""
        warnings, fingerprints = [], [self._prints.of(trial) for trial in self._study.trials]
        for index, fingerprint in enumerate(fingerprints):
            if fingerprint not in self._checked.findings:
                try:
                    self._read_and_check(index)
                except InputError as error:
                    warnings += list(error.problems)
            findings = self._checked.findings.get(fingerprint, [])
            if self._checked.is_fresh(fingerprint) and self._study.trials[index].target:
                findings += self._anchor_findings(manifest.trials[index])
            warnings += as_problems(self._file, index, findings)
        self._checked.save(set(fingerprints))
        for line in warning_lines(warnings := warnings + missing_systems(self._study)):
            notify(line)
        return tuple(warnings)

    def _anchor_findings(self, trial: PreparedTrial) -> Findings:
        def load(sound: PreparedSound) -> Sound:
            return load_verified(self._folder / trial.folder / sound.file, sound.sha256)

        anchors = {n: load(s) for n, s in trial.conditions.items() if trial.roles[n] == "anchor"}
        faults = anchor_faults(load(trial.reference), anchors) if anchors else ()
        return [(TARGET, fault) for fault in faults]

    def render_missing(
        self, trials: list[PreparedTrial | None], progress: Progress
    ) -> dict[str, PreparedTrial]:
        """After the first problem, the remaining trials are only checked."""
        problems = list(self._file.problems)
        rendered: dict[str, PreparedTrial] = {}

        def render(index: int) -> PreparedTrial | None:
            trial = self._study.trials[index]
            audio = self._read_and_check(index)
            if problems:
                return None
            from stimuli.preparation.render import render_trial

            fingerprint = self._prints.of(trial)
            folder = self._folder_of(trial.name, fingerprint, 1.0)
            sources = self._prints.sources(trial)
            return render_trial(
                self._study, trial, audio, sources, folder, fingerprint, self._kept.oracles
            )

        missing = [index for index, trial in enumerate(trials) if trial is None]
        with thread_pool() as pool:
            for done, job in enumerate([pool.submit(render, index) for index in missing]):
                progress(done, len(missing))
                try:
                    if result := job.result():
                        rendered[result.name] = result
                except InputError as error:
                    problems += error.problems
                except ValueError as error:
                    key = ("trials", missing[done])
                    remedy = "Check this trial's audio, or choose other anchors."
                    place = describe_key(key, self._study)
                    problems.append(Problem(str(error), remedy, self._file.path, place, key))
        if problems:
            raise InputError(*problems)
        progress(len(missing), len(missing))
        return rendered

    def levelled(
        self,
        reused: list[PreparedTrial | None],
        rendered: dict[str, PreparedTrial],
        earlier: Manifest | None,
    ) -> Manifest:
        """Puts all trials under the one gain that keeps the whole study from clipping."""
        trials = [
            (kept, earlier.study_gain) if kept and earlier else (rendered[trial.name], 1.0)
            for kept, trial in zip(reused, self._study.trials, strict=True)
        ]
        gain = unclipping_gain(max(sound.peak for trial, _ in trials for sound in trial.audible))
        with thread_pool() as pool:
            rescaled = tuple(pool.map(lambda pair: self._rescaled(pair[0], pair[1], gain), trials))
        return Manifest(
            study_gain=gain,
            full_scale_db_spl=self._study.audio.full_scale_db_spl - decibels(gain),
            trials=rescaled,
        )

    def _rescaled(self, trial: PreparedTrial, present: float, gain: float) -> PreparedTrial:
        if present == gain:
            return trial
        folder = self._folder_of(trial.name, trial.fingerprint, gain)
        moved: dict[str, PreparedSound] = {}
        for name, entry in trial.files.items():
            sound = load_verified(self._folder / trial.folder / name, entry.sha256)
            write_sound(folder / name, sound.scaled(gain / present))
            moved[name] = entry.model_copy(update={"sha256": file_sha256(folder / name)})
        return trial.model_copy(
            update={
                "folder": folder.name,
                "reference": moved[trial.reference.file],
                "mixture": trial.mixture and moved[trial.mixture.file],
                "others": tuple(moved[other.file] for other in trial.others),
                "conditions": {name: moved[s.file] for name, s in trial.conditions.items()},
                "shown": {name: moved[s.file] for name, s in trial.shown.items()},
            }
        )


def _exclusive(folder: Path) -> AbstractContextManager[object]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return FileLock(folder / ".lock").acquire()
    except OSError as error:
        raise refuse(
            f"Sounds cannot be written here ({error.strerror}).",
            CHOOSE_ANOTHER_PLACE,
            folder,
        ) from None


def _remove_unlisted(folder: Path) -> None:
    manifest = read_manifest(folder)
    listed = {trial.folder for trial in manifest.trials} if manifest else set()
    for path in folder.iterdir():
        if _TRIAL_FOLDER.fullmatch(path.name) and path.name not in listed:
            with suppress(OSError):
                shutil.rmtree(path)
