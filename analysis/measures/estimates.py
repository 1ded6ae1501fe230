"""Measuring estimates outside a study, from sounds or from files."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from analysis.measures.bss.evaluate import BssEval
from analysis.measures.execution import shares, workers
from analysis.measures.options import MeasureOptions
from analysis.measures.results import Collector, Key, Measures
from analysis.measures.trial import Work
from protocols.errors import InputError, Notify, ignore, refuse
from stimuli.audio import Sound, read_sound
from stimuli.conform import common_shape, conform
from stimuli.progress import Progress, no_progress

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


def measure_estimates(
    references: Sequence[Input],
    estimates: Mapping[str, Input],
    *,
    noises: Sequence[Input] = (),
    trial: str = "trial",
    permute: bool = False,
    options: MeasureOptions | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    notify: Notify = ignore,
    progress: Progress = no_progress,
) -> Measures:
    """Measures named estimates of `references[0]`, bringing all to its rate and length.

    With `permute`, each estimate is paired with its own reference, named in the column `source`.
    """
    options = options or MeasureOptions()
    if not references or not estimates:
        raise refuse("There is nothing to measure.", "Give a target and at least one estimate.")
    collector = Collector(options, notify)
    true = _labelled(references, "source") | _labelled(noises, "noise")
    true = dict(zip(true, _conformed(true, notify), strict=True))
    count, target_name = len(references), next(iter(true))
    targets = dict.fromkeys(estimates, 0)
    if permute:
        if len(estimates) > count:
            raise refuse("There are more estimates than sources to pair.", "Drop --permute.")
        sounds = _conformed(true | _labelled(list(estimates.values()), "estimate"), ignore)
        pairing = BssEval(sounds[:count], distortion=options.distortion)
        chosen = pairing.measure(sounds[len(true) :], permute=True)["source"]
        targets = dict(zip(estimates, chosen, strict=True))

    def works(groups: list[list[str]]) -> Iterator[tuple[list[Key], Work]]:
        for names in groups:
            # By channel count, so that no estimate is converted for another's sake.
            loaded: dict[int, dict[str, Sound]] = {}
            for name in names:
                try:
                    pair = {target_name: true[target_name], name: _loaded(estimates[name])}
                    sound = _conformed(pair, notify)[1]
                    loaded.setdefault(sound.channels, {})[name] = sound
                except InputError as error:
                    collector.fail((trial, name), error)
            for own in loaded.values():
                sounds = _conformed(true | own, ignore)
                sounds.insert(0, sounds.pop(targets[names[0]]))
                work = Work(sounds[:count], sounds[len(true) :], options, sounds[count : len(true)])
                yield [(trial, name) for name in own], work

    with workers(jobs, scheduler) as pool:
        names, done = list(estimates), 0
        parts = max(pool.count, len(names) * true[target_name].samples.size // _JOB_SAMPLES + 1)
        groups = [names[share] for share in shares(len(names), len(names) if permute else parts)]
        for keys, job in pool.run(works(groups)):
            collector.take(keys, job)
            progress(done := done + len(keys), len(names))
    sources = [str(n) if isinstance(r, Sound) else Path(r).stem for n, r in enumerate(references)]
    return collector.measures(
        {(trial, name): {"role": "system", "source": sources[targets[name]]} for name in estimates}
    )
