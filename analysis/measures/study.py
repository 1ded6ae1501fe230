"""Measuring a study's sounds as listeners heard them, with a cache by content."""

from collections.abc import Iterator
from os.path import normpath
from pathlib import Path

from analysis.measures.cache import Cache
from analysis.measures.execution import shares, workers
from analysis.measures.options import MeasureOptions
from analysis.measures.overall.pair import Pair
from analysis.measures.results import Collector, Key, Measures
from analysis.measures.trial import Work
from protocols.study.model import Study
from protocols.support.errors import InputError, Notify, counted, refuse, warn
from stimuli.audio import summed
from stimuli.dsp.source_gain import rest_of, source_gain
from stimuli.preparation.conform import aligned, common_shape, conform
from stimuli.preparation.manifest import PreparedStudy
from stimuli.preparation.recording import Recording
from stimuli.preparation.salvage import prepare_what_can_be
from stimuli.support.progress import Progress, no_progress

__all__ = ["measure_study"]


def _only_mixed(study: Study) -> set[str]:
    return {trial.name for trial in study.trials if trial.mixture and not trial.others}


def _work(
    prepared: PreparedStudy, keys: list[Key], options: MeasureOptions, collector: Collector
) -> Work:
    trial = prepared.trials[keys[0][0]]
    references = [prepared.load(trial, trial.reference)]
    estimates = [prepared.load(trial, trial.conditions[name]) for _, name in keys]
    pairs = [Pair(Recording.of(references[0]), Recording.of(sound)) for sound in estimates]
    if options.only == "global":
        return Work((), (), options, [0] * len(keys), pairs=pairs)
    references += [prepared.load(trial, sound) for sound in trial.others]
    if trial.name in _only_mixed(prepared.study):
        # A study that was rated long ago keeps a rest that was taken without the fit.
        target, mixture = references[0], summed(references)
        if (fitted := source_gain(target, mixture)).is_off:
            references = [target, rest_of(mixture, target, fitted)]
    for index, key in enumerate(keys if options.align else ()):
        notes: list[str] = []
        shifted = aligned(references[:1], estimates[index], notes.append)
        estimates[index] = conform(shifted, common_shape(references[0], ()), notes.append)
        collector.converted(key, notes)
    return Work(
        references, estimates, options, [0] * len(keys), pairs=pairs * options.has("global")
    )


def _mixtures(study: Study) -> dict[str, str]:
    """For each trial, the first that has the same stretch of the same sources or mixture."""
    first: dict[object, str] = {}
    names = {}
    for trial in study.trials:
        files = [trial.mixture] if trial.mixture else [*trial.targets, *trial.others]
        key = frozenset(normpath(file) for file in files), trial.excerpt_s
        names[trial.name] = first.setdefault(key, trial.name)
    return names


def _without_truth(study: Study) -> set[str]:
    """The trials of a test with no reference, in which a rated sound stands in as the target."""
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
    """A row for every hidden sound. The study is prepared first where needed."""
    options = options or MeasureOptions()
    collector = Collector(options, notify)
    salvage = prepare_what_can_be(study_file, data_dir=data_dir, notify=notify)
    prepared, cache = salvage.prepared, Cache(salvage.home / "measures", options)
    pending: dict[str, list[str]] = {}
    unmeasurable, known = _without_truth(prepared.study), 0
    only_mixed = _only_mixed(prepared.study)

    def content(key: Key) -> list[str]:
        trial = prepared.trials[key[0]]
        sounds = (trial.reference, *trial.others, trial.conditions[key[1]])
        return [sound.sha256 for sound in sounds] + ["fitted"] * (trial.name in only_mixed)

    practice = {trial.name for trial in prepared.study.trials if trial.practice}
    roles = {key: role for key, role in salvage.roles.items() if key[0] not in practice}
    for key in roles:
        if key in salvage.lost:
            collector.fail(key, salvage.lost[key])
        elif key[0] in unmeasurable:
            cause = "The trial has no true source: its target is missing, or is a rated sound."
            collector.fail(key, refuse(cause, "Give the clean source as its target."))
        elif cached := cache.get(content(key)):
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
                    yield keys, _work(prepared, keys, options, collector)
                except InputError as error:
                    for key in keys:
                        collector.fail(key, error)

    if pending:
        with workers(jobs, scheduler) as pool:
            # A trial is split only when there are fewer trials than workers.
            for keys, job in pool.run(works(pool.count // len(pending))):
                for key, result in zip(keys, collector.take(keys, job), strict=False):
                    cache.put(content(key), result)
                progress(done := done + len(keys), total)
    mixtures, materials = _mixtures(prepared.study), prepared.study.materials
    return collector.measures(
        {
            key: {
                "role": role,
                "mixture": mixtures.get(key[0], key[0]),
                "material": materials.get(key[0], key[0]),
            }
            for key, role in roles.items()
        }
    )
