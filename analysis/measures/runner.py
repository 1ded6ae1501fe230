"""The one way from sounds to results: it pairs, checks, aligns, caches and spreads the work."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from analysis.measures.bss.declaration import BSS_EVAL
from analysis.measures.cache import Cache
from analysis.measures.checks import ANCHOR_CHECKS, SYSTEM_CHECKS
from analysis.measures.declaration import Batch, Measure, Measured
from analysis.measures.entries import Entry, Truth, read_estimate, read_truth
from analysis.measures.execution import Workers, shares, workers
from analysis.measures.forecast import Forecast
from analysis.measures.options import MeasureOptions
from analysis.measures.results import check_columns, row_notes, write_components
from analysis.measures.work import Work
from protocols.support.errors import InputError, Notify, counted, ignore, refuse
from stimuli.audio import Sound
from stimuli.preparation.conform import common_shape, conform
from stimuli.preparation.recording import Recording
from stimuli.support.progress import Progress

_MOST_TOLD = 5
"""How many rows with the same note are named while measuring."""
Wanted = Callable[[Entry], list[Measure]]
Job = tuple[dict[Entry, list[str]], Work]
"""Some entries, each with what was done to it as it was read, and the work on them."""


@dataclass
class Runner:
    """One run of the chosen measures. Anything that they lack is told as soon as it is made."""

    options: MeasureOptions
    jobs: int | None
    scheduler: str | None
    notify: Notify
    progress: Progress
    job_samples: int = 30_000_000
    """Estimates that share the work on their true sources are in memory together, up to this."""

    def __post_init__(self) -> None:
        self._measures, self._told = self.options.measures, Counter[str]()
        for measure in self._measures:
            if measure.needs_module and not find_spec(measure.needs_module):
                remedy = f"Install the extra `{measure.extra}`." if measure.extra else "Install it."
                raise refuse(f"The measure {measure.name} needs {measure.needs_module}.", remedy)
        self._derive = {m: m.derive(self.options, self.notify) for m in self._measures if m.derive}

    def run(self, entries: Sequence[Entry], cache_dir: Path | None = None) -> None:
        """Gives every entry a result of each chosen measure."""
        self._cache, known = Cache(cache_dir, self.options), 0
        for entry in entries:
            for measure in self._missing(entry):
                if cached := self._cache.get(measure, entry.content):
                    self._keep(entry, measure, cached)
            if not self._missing(entry):
                self._tell(entry)
                known += 1
            elif entry.refusal:
                self._fail([entry], entry.refusal)
        if known:
            self.notify(f"{counted(known, 'sound')} already measured.")
        if pending := [entry for entry in entries if self._missing(entry)]:
            done = 0
            with workers(self.jobs, self.scheduler, self.notify) as pool:
                forecast = Forecast(pending, self._missing, pool.count, self.notify)
                self._pair([entry for entry in pending if entry.target is None], pool)
                for measured in self._spread(pending, self._missing, pool):
                    for entry in measured:
                        self._tell(entry)
                    self.progress(done := done + len(measured), len(pending))
                    forecast.update(done)
        for entry in entries:
            entry.results = {m.name: entry.results[m.name] for m in self._wanted(entry)}

    def _wanted(self, entry: Entry) -> list[Measure]:
        """The checks need the sounds in memory, so they are left out if no measure does."""
        if all(measure.streams for measure in self._measures):
            return self._measures
        checks = SYSTEM_CHECKS if entry.labels["role"] == "system" else ANCHOR_CHECKS
        return [checks, *self._measures]

    def _missing(self, entry: Entry) -> list[Measure]:
        return [measure for measure in self._wanted(entry) if measure.name not in entry.results]

    def _pair(self, entries: list[Entry], pool: Workers) -> None:
        """BSS Eval pairs and measures with one fit, so its results are kept."""
        for paired in self._spread(entries, lambda entry: [BSS_EVAL], pool):
            for entry in paired:
                result = entry.results[BSS_EVAL.name]
                entry.target = result.target
                if result.failure:
                    self._fail([entry], result.failure)

    def _spread(self, entries: list[Entry], wanted: Wanted, pool: Workers) -> Iterator[list[Entry]]:
        """Yields entries as they are done. A job that fails costs only its own."""
        groups: dict[Truth, list[Entry]] = defaultdict(list)
        for entry in filter(wanted, entries):
            groups[entry.truth].append(entry)
        # A group is split only when there are fewer groups than workers.
        parts = pool.count // max(1, len(groups))
        jobs = (job for own in groups.values() for job in self._jobs(own, wanted, parts))
        for conversions, future in pool.run(jobs):
            if error := future.exception():
                self._fail(conversions, str(error) or repr(error))
                continue
            for entry, results in zip(conversions, future.result(), strict=True):
                for measure in wanted(entry):
                    result = results[measure.name]
                    if not measure.streams:
                        result.conversions = conversions[entry]
                    self._keep(entry, measure, result)
                    self._cache.put(measure, entry.content, result)
            yield list(conversions)

    def _jobs(self, entries: list[Entry], wanted: Wanted, parts: int) -> Iterator[Job]:
        """Reads the sounds of entries that have the same true sources, one job at a time."""
        if all(measure.streams for entry in entries for measure in wanted(entry)):
            for entry in entries:
                yield {entry: []}, _work(Batch(self.options), [entry], wanted)
            return
        # What is done to the sources is told when they are read again after the pairing.
        is_pairing = entries[0].target is None
        notify = ignore if is_pairing else self.notify
        try:
            sources, noises, remarks = read_truth(entries[0].truth, notify)
        except InputError as error:
            self._fail(entries, str(error))
            return
        parts = max(parts, len(entries) * sources[0].samples.size // self.job_samples + 1)
        for share in shares(len(entries), 1 if is_pairing else parts):
            notes = {entry: list(remarks) for entry in entries[share]}
            # By channel count, so that no estimate is converted for another's sake.
            loaded: dict[int, dict[Entry, Sound]] = defaultdict(dict)
            for entry, own_notes in notes.items():
                try:
                    sound = read_estimate(entry, sources, self.options.align, own_notes.append)
                    loaded[0 if is_pairing else sound.channels][entry] = sound
                except InputError as error:
                    self._fail([entry], str(error))
            for own in loaded.values():
                shape = common_shape(sources[0], own.values())
                if shape.channels > sources[0].channels:
                    notify(f"{entries[0].key[0]}: Mono sources are copied to both channels.")
                batch = Batch(self.options, sources, noises, list(own.values()))
                batch = batch.converted(partial(conform, shape=shape, notify=ignore))
                yield {entry: notes[entry] for entry in own}, _work(batch, list(own), wanted)

    def _keep(self, entry: Entry, measure: Measure, result: Measured) -> None:
        if result.values and (derive := self._derive.get(measure)):
            result = replace(result, values={**result.values, **derive(result.values)})
        check_columns(measure, result, self.options)
        if measure in self._measures:
            write_components(result, entry.key, self.options.components)
        entry.results[measure.name] = replace(result, components={})

    def _fail(self, entries: Iterable[Entry], reason: str) -> None:
        """Cached results go too, so that a row does not depend on what was run before."""
        for entry in entries:
            entry.results = {m.name: Measured(failure=reason) for m in self._wanted(entry)}
            self._tell(entry)

    def _tell(self, entry: Entry) -> None:
        results = [entry.results[measure.name] for measure in self._wanted(entry)]
        for note in row_notes(results):
            self._told[note] += 1
            if self._told[note] <= _MOST_TOLD or any(result.failure for result in results):
                self.notify(f"{'/'.join(entry.key)}: {note}")
            elif self._told[note] == _MOST_TOLD + 1:
                self.notify(f"Further rows say this too, in their column note: {note}")


def _work(batch: Batch, entries: list[Entry], wanted: Wanted) -> Work:
    batch = replace(batch, targets=[entry.target for entry in entries if entry.target is not None])
    if any(measure.streams for entry in entries for measure in wanted(entry)):
        pairs = [(e.truth.sources[e.target or 0], Recording.of(e.estimate)) for e in entries]
        batch = replace(batch, recordings=pairs)
    return Work(batch, [wanted(entry) for entry in entries])
