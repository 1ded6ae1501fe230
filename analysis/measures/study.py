"""Measuring a study's sounds as listeners heard them."""

from contextlib import suppress
from dataclasses import replace
from os.path import normpath
from pathlib import Path

from analysis.measures.entries import Entry, Truth
from analysis.measures.options import MeasureOptions
from analysis.measures.results import Measures, tabulate
from analysis.measures.runner import Runner
from protocols.study.model import Study, Trial
from protocols.support.errors import InputError, Notify, Problem, warn
from stimuli.audio import Sound, read_sound
from stimuli.preparation.manifest import PreparedStudy
from stimuli.preparation.recording import Recording
from stimuli.preparation.salvage import prepare_what_can_be
from stimuli.support.hashes import Hashes
from stimuli.support.progress import Progress, no_progress

__all__ = ["measure_study"]

_NO_TRUTH = (
    "The trial has no true source: its target is missing, or is a rated sound. "
    "Give the clean source as its target."
)


def _mixtures(study: Study) -> dict[str, str]:
    """Finds for each trial the first that has the same stretch of the same sources or mixture."""
    first: dict[object, str] = {}
    names = {}
    for trial in study.trials:
        files = [trial.mixture] if trial.mixture else [*trial.targets, *trial.others]
        key = frozenset(normpath(file) for file in files), trial.excerpt_s
        names[trial.name] = first.setdefault(key, trial.name)
    return names


def _without_truth(study: Study) -> set[str]:
    """Finds the trials of a test with no reference, where a rated sound stands in as the target."""
    without = {trial.name for trial in study.trials if trial.target is None}
    if study.listening.show_reference or study.listening.hidden_reference:
        return without
    return without | {
        trial.name
        for trial in study.trials
        if trial.target in (*trial.systems.values(), *trial.anchors.values())
        and not (trial.others or trial.mixture)
    }


def measure_study(
    study_file: Path | str,
    *,
    data_dir: Path | str | None = None,
    options: MeasureOptions | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    notify: Notify = warn,
    progress: Progress = no_progress,
) -> Measures:
    """Measures every hidden sound of a study. The study is prepared first where needed."""
    options = options or MeasureOptions()
    runner = Runner(options, jobs, scheduler, notify, progress)
    salvage = prepare_what_can_be(study_file, data_dir=data_dir, notify=notify)
    prepared, study = salvage.prepared, salvage.prepared.study
    trials = {trial.name: trial for trial in study.trials}
    mixtures, materials, unmeasurable = _mixtures(study), study.materials, _without_truth(study)
    hashes, entries = Hashes(prepared.folder / ".hashes.json"), []
    for key, role in salvage.roles.items():
        name, trial = key[0], trials.get(key[0])
        if trial and not trial.is_scored:
            continue
        labels = {"mixture": mixtures.get(name, name), "material": materials.get(name, name)}
        entries.append(entry := Entry(key, {"role": role, **labels}))
        if (lost := salvage.lost.get(key)) and (silence := _silent_estimate(trial, lost)):
            entry.estimate, lost = silence, None
        if lost:
            entry.refusal = str(replace(lost, place=""))
        elif name in unmeasurable:
            entry.refusal = _NO_TRUTH
        else:
            _add_sounds(entry, trial, prepared, hashes)
    runner.run(entries, salvage.home / "measures")
    return tabulate(entries, options)


def _silent_estimate(trial: Trial | None, lost: Problem) -> Sound | None:
    """Listeners get no silent sound, but a system must not escape its score by giving one."""
    with suppress(InputError):
        if trial and lost.file:
            sound = read_sound(lost.file, excerpt_s=trial.excerpt_s, dtype="float32")
            return sound if sound.is_silent else None
    return None


def _add_sounds(entry: Entry, trial: Trial | None, prepared: PreparedStudy, hashes: Hashes) -> None:
    """`trial` is None if the study file has lost it since it was rated."""
    own, condition = prepared.trials[entry.key[0]], entry.key[1]
    sounds = [own.reference, *own.others]
    entry.truth = Truth(tuple(Recording.of(prepared.path(own, sound)) for sound in sounds))
    if trial and trial.mixture and own.mixture and not trial.others:
        # A study that was rated long ago keeps a rest that was taken without fitting a gain.
        mixture = Recording.of(prepared.path(own, own.mixture))
        entry.truth = Truth(entry.truth.sources[:1], mixture=mixture)
    if heard := own.conditions.get(condition):
        entry.estimate = prepared.path(own, heard)
        entry.content = [sound.sha256 for sound in (*sounds, heard)]
        entry.content += ["fitted"] if entry.truth.mixture else []
        file = {**trial.systems, **trial.anchors}.get(condition) if trial else None
        entry.remarks = next((s.conversions for s in own.sources if s.path == file), ())
    for sound in filter(None, [*sounds, own.mixture, heard]):
        if hashes.of(path := prepared.path(own, sound)) != sound.sha256:
            entry.refusal = f"{path}: It has changed since it was prepared. Run prepare again."
