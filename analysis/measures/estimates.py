"""Measuring estimates outside a study, from sounds or from files."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from analysis.measures.entries import Entry, Truth, read_truth
from analysis.measures.options import MeasureOptions
from analysis.measures.plain_ratios import check_system, system_sir_db
from analysis.measures.results import Measures, tabulate
from analysis.measures.runner import Runner
from protocols.support.errors import Notify, ignore, refuse, warn
from protocols.support.files import distinct_names
from protocols.support.messages import Message
from stimuli.audio import Array, Sound
from stimuli.preparation.recording import Recording
from stimuli.support.progress import Progress, no_progress

__all__ = ["measure_estimates"]

Input = Sound | Path | str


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
    if permute and len(estimates) > len(references):
        raise refuse("There are more estimates than sources to pair.", Message("Drop {@permute}."))
    runner = Runner(options, jobs, scheduler, notify, progress)
    truth = Truth(tuple(map(Recording.of, references)), tuple(map(Recording.of, noises)))
    # A source that cannot be opened is one fault, and not one for each estimate.
    for recording in (*truth.sources, *truth.noises):
        recording.format()
    labels, target = {"role": "system", "source": "", "material": trial}, None if permute else 0
    entries = [
        Entry((trial, name), dict(labels), truth, Recording.of(estimate).parts[0], target)
        for name, estimate in estimates.items()
    ]
    runner.run(entries)
    paths = {place: own.path for place, own in enumerate(truth.sources) if own.path}
    names = dict(zip(paths, distinct_names(list(paths.values())), strict=True))
    sources = [] if system is None else read_truth(truth, ignore)[0]
    for place, entry in enumerate(entries):
        if system is not None:
            entry.labels["system_sir"] = math.nan
        if entry.target is not None:
            entry.labels["source"] = names.get(entry.target, str(entry.target))
        if entry.target is not None and system is not None:
            entry.labels["system_sir"] = system_sir_db(sources, system[..., place, :], entry.target)
    return tabulate(entries, options)
