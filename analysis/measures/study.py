"""Measuring a study's sounds as listeners heard them, with a cache by content."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from os.path import normpath
from pathlib import Path

from analysis.measures.execution import shares, workers
from analysis.measures.options import MEASURE_VERSION, MeasureOptions
from analysis.measures.results import Collector, Key, Measures
from analysis.measures.trial import Result, Work
from protocols.study.model import Study
from protocols.support.errors import InputError, Notify, counted, ignore, refuse
from protocols.support.files import short_hash, write_text
from stimuli.preparation.manifest import PreparedStudy, PreparedTrial
from stimuli.preparation.salvage import prepare_what_can_be
from stimuli.support.progress import Progress, no_progress

__all__ = ["measure_study"]


class _Cache:
    """A file for each sound, written as soon as it is measured, so that a run can resume."""

    def __init__(self, folder: Path, options: MeasureOptions) -> None:
        self._folder = folder
        self._settings = repr(replace(options, peass_weights=None, components=None))
        self._bypassed = options.components is not None

    def _path(self, trial: PreparedTrial, condition: str) -> Path:
        sounds = (trial.reference, *trial.others, trial.conditions[condition])
        hashes = [sound.sha256 for sound in sounds]
        return (
            self._folder / f"{short_hash(MEASURE_VERSION, self._settings, hashes, length=32)}.json"
        )

    def get(self, trial: PreparedTrial, condition: str) -> Result | None:
        with suppress(OSError, ValueError, TypeError):
            if not self._bypassed:
                return Result(**json.loads(self._path(trial, condition).read_bytes()))
        return None

    def put(self, trial: PreparedTrial, condition: str, result: Result) -> None:
        # A read-only study can still be measured.
        with suppress(InputError):
            write_text(self._path(trial, condition), json.dumps(vars(result)))


def _work(
    prepared: PreparedStudy, trial: PreparedTrial, names: list[str], options: MeasureOptions
) -> Work:
    references = [prepared.load(trial, sound) for sound in (trial.reference, *trial.others)]
    estimates = [prepared.load(trial, trial.conditions[name]) for name in names]
    return Work(references, estimates, options, [0] * len(names))


def _mixtures(study: Study) -> dict[str, str]:
    """For each trial, the first that has the same stretch of the same sources or mixture."""
    first: dict[object, str] = {}
    names = {}
    for trial in study.trials:
        files = [trial.mixture] if trial.mixture else [trial.target, *trial.others]
        key = frozenset(normpath(file) for file in files), trial.excerpt_s
        names[trial.name] = first.setdefault(key, trial.name)
    return names


def _without_truth(study: Study) -> set[str]:
    """The trials of a test with no reference, in which a rated sound stands in as the target."""
    if study.listening.show_reference or study.listening.hidden_reference:
        return set()
    return {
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
    notify: Notify = ignore,
    progress: Progress = no_progress,
) -> Measures:
    """A row for every hidden sound. The study is prepared first where needed."""
    options = options or MeasureOptions()
    collector = Collector(options, notify)
    salvage = prepare_what_can_be(study_file, data_dir=data_dir, notify=notify)
    prepared, cache = salvage.prepared, _Cache(salvage.home / "measures", options)
    pending: dict[str, list[str]] = {}
    unmeasurable, known = _without_truth(prepared.study), 0
    for key in salvage.roles:
        if key in salvage.lost:
            collector.fail(key, salvage.lost[key])
        elif key[0] in unmeasurable:
            cause = "The trial has no true source: its target is one of the rated sounds."
            collector.fail(key, refuse(cause, "Give the clean source as its target."))
        elif cached := cache.get(prepared.trials[key[0]], key[1]):
            collector.add(key, cached)
            known += 1
        else:
            pending.setdefault(key[0], []).append(key[1])
    total, done = sum(map(len, pending.values())), 0
    if known:
        notify(f"{counted(known, 'sound')} already measured.")

    def works(parts: int) -> Iterator[tuple[list[Key], Work]]:
        for trial, names in pending.items():
            for share in shares(len(names), parts):
                keys = [(trial, name) for name in names[share]]
                try:
                    yield keys, _work(prepared, prepared.trials[trial], names[share], options)
                except InputError as error:
                    for key in keys:
                        collector.fail(key, error)

    if pending:
        with workers(jobs, scheduler) as pool:
            # A trial is split only when there are fewer trials than workers.
            for keys, job in pool.run(works(pool.count // len(pending))):
                for key, result in zip(keys, collector.take(keys, job), strict=False):
                    cache.put(prepared.trials[key[0]], key[1], result)
                progress(done := done + len(keys), total)
    mixtures = _mixtures(prepared.study)
    return collector.measures(
        {
            key: {"role": role, "mixture": mixtures.get(key[0], key[0])}
            for key, role in salvage.roles.items()
        }
    )
