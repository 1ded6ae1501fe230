"""Measuring estimates outside a study, from sounds or from files."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from analysis.measures.bss.evaluate import BssEval
from analysis.measures.execution import shares, workers
from analysis.measures.options import MeasureOptions
from analysis.measures.overall.pair import Pair
from analysis.measures.plain_ratios import check_system, system_sir_db
from analysis.measures.results import Collector, Key, Measures
from analysis.measures.trial import Work
from protocols.support.errors import InputError, Notify, ignore, refuse, warn
from protocols.support.files import distinct_names
from stimuli.audio import Array, Sound, read_sound
from stimuli.preparation.conform import aligned, common_shape, conform
from stimuli.preparation.recording import Recording
from stimuli.support.progress import Progress, no_progress

__all__ = ["measure_estimates"]

Input = Sound | Path | str
# Estimates that share the work on the references are all in memory together.
_JOB_SAMPLES = 30_000_000


def _loaded(source: Input) -> Sound:
    return source if isinstance(source, Sound) else read_sound(source, dtype="float32")


def _conformed(sounds: Mapping[str, Sound], notify: Notify) -> list[Sound]:
    """All in the shape of the first."""
    shape = common_shape(next(iter(sounds.values())), sounds.values())
    result = []
    for name, sound in sounds.items():
        notes: list[str] = []
        try:
            result.append(conform(sound, shape, notes.append, max_difference_s=math.inf))
        except ValueError as error:
            raise refuse(str(error), place=name) from None
        if notes:
            notify(f"{name}: {'; '.join(notes)}.")
    return result


def _labelled(inputs: Sequence[Input], kind: str) -> dict[str, Sound]:
    return {
        f"{kind} {n}" + ("" if isinstance(each, Sound) else f" ({each})"): _loaded(each)
        for n, each in enumerate(inputs, 1)
    }


def _estimate(
    source: Input, targets: Sequence[Sound], options: MeasureOptions, notes: list[str]
) -> Sound:
    return aligned(targets, _loaded(source), notes.append) if options.align else _loaded(source)


def _paired(
    true: dict[str, Sound], estimates: Mapping[str, Input], count: int, options: MeasureOptions
) -> dict[str, int]:
    """Each estimate's own among the first `count` of the true sounds."""
    readable = {}
    for name, estimate in estimates.items():
        # A bad file is reported when it is measured.
        with suppress(InputError):
            sound = _estimate(estimate, [*true.values()][:count], options, [])
            readable[name] = _conformed(true | {name: sound}, ignore)[-1]
    if not readable:
        return {}
    sounds = _conformed(true | readable, ignore)
    pairing = BssEval(sounds[:count], distortion=options.distortion)
    chosen = pairing.measure(sounds[len(true) :], permute=True)["source"]
    return dict(zip(readable, chosen, strict=True))


def measure_estimates(
    references: Sequence[Input],
    estimates: Mapping[str, Input],
    *,
    noises: Sequence[Input] = (),
    trial: str = "trial",
    permute: bool = False,
    system: Array | None = None,
    options: MeasureOptions | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    notify: Notify = warn,
    progress: Progress = no_progress,
) -> Measures:
    """Measures named estimates of `references[0]`, bringing all to its rate and length.

    With `permute`, each estimate is paired with its own reference, named in the column `source`.
    A known linear `system` adds the column `system_sir`. It leads from the references to the
    estimates: gains as (estimate, source), or filters as (tap, estimate, source).
    """
    options = options or MeasureOptions()
    if not references or not estimates:
        raise refuse("There is nothing to measure.", "Give a target and at least one estimate.")
    if system is not None:
        check_system(system, len(references), len(estimates))
    collector = Collector(options, notify)
    streams = options.only == "global"
    true: dict[str, Sound] = {}
    if not streams or permute or system is not None:
        true = _labelled(references, "source") | _labelled(noises, "noise")
        true = dict(zip(true, _conformed(true, notify), strict=True))
    count, target_name = len(references), next(iter(true), "")
    # A target that cannot be opened is one fault, and not one for each estimate.
    Recording.of(references[0]).format()
    if permute and len(estimates) > count:
        raise refuse("There are more estimates than sources to pair.", "Drop --permute.")
    # BSS Eval alone pairs and measures with one fit. PEASS gains more from several jobs.
    paired_later = permute and options.only == "bss"
    targets = {} if paired_later else dict.fromkeys(estimates, 0)
    if permute and not paired_later:
        targets = _paired(true, estimates, count, options)
    candidates = [*true.values()][: count if permute else 1]

    def pair(name: str) -> Pair:
        return Pair(Recording.of(references[targets.get(name, 0)]), Recording.of(estimates[name]))

    def works(groups: list[list[str]]) -> Iterator[tuple[list[Key], Work]]:
        for names in groups:
            # By channel count, so that no estimate is converted for another's sake.
            loaded: dict[int, dict[str, Sound]] = {}
            for name in names:
                try:
                    shifts: list[str] = []
                    sound = _estimate(estimates[name], candidates, options, shifts)
                    collector.converted((trial, name), shifts)
                    notes = collector.conversions[trial, name] = []
                    sound = _conformed({target_name: candidates[0], name: sound}, notes.append)[1]
                    for note in notes:
                        notify(note)
                    loaded.setdefault(0 if paired_later else sound.channels, {})[name] = sound
                except InputError as error:
                    collector.fail((trial, name), error)
            for own in loaded.values():
                sounds = _conformed(true | own, ignore)
                paired = [] if paired_later else [targets[name] for name in own]
                sources, noise = sounds[:count], sounds[count : len(true)]
                pairs = [pair(name) for name in own if options.has("global")]
                work = Work(sources, sounds[len(true) :], options, paired, noise, pairs)
                yield [(trial, name) for name in own], work

    with workers(jobs, scheduler) as pool:
        names, done = list(estimates), 0
        if streams:
            todo = iter([([(trial, n)], Work.overall_only(pair(n), options)) for n in names])
        else:
            parts = max(pool.count, len(names) * true[target_name].samples.size // _JOB_SAMPLES + 1)
            todo = works([names[s] for s in shares(len(names), 1 if paired_later else parts)])
        for keys, job in pool.run(todo):
            for (_, name), result in zip(keys, collector.take(keys, job), strict=False):
                targets.setdefault(name, result.target)
            progress(done := done + len(keys), len(names))
    paths = {n: Path(each) for n, each in enumerate(references) if not isinstance(each, Sound)}
    source_names = dict(zip(paths, distinct_names(list(paths.values())), strict=True))
    labels: dict[Key, dict[str, object]] = {}
    for index, name in enumerate(estimates):
        target = targets.get(name)
        source = "" if target is None else source_names.get(target, str(target))
        labels[trial, name] = {"role": "system", "source": source, "material": trial}
        if system is not None:
            sources, responses = list(true.values())[:count], system[..., index, :]
            sir = math.nan if target is None else system_sir_db(sources, responses, target)
            labels[trial, name]["system_sir"] = sir
    return collector.measures(labels)
