"""Measuring whole folders of estimates against folders of true sources, with no study."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from analysis.measures.cache import Cache
from analysis.measures.execution import shares, workers
from analysis.measures.options import MeasureOptions
from analysis.measures.overall.pair import Pair
from analysis.measures.results import Collector, Key, Measures
from analysis.measures.trial import Work
from protocols.support.errors import InputError, Notify, counted, ignore, refuse, warn
from stimuli.audio import Sound, decibels, read_sound, summed
from stimuli.decoding.ogg import is_surround_ogg
from stimuli.dsp.source_gain import rest_of, source_gain
from stimuli.layouts.campaign import Campaign, unused_lines
from stimuli.layouts.items import Item
from stimuli.preparation.conform import MAX_LENGTH_DIFFERENCE_S, aligned, common_shape, conform
from stimuli.preparation.recording import Recording
from stimuli.support.hashes import Hashes
from stimuli.support.progress import Progress, no_progress
from stimuli.support.threads import thread_pool

# Estimates that share the work on the true sources are all in memory together.
_JOB_SAMPLES = 110_000_000

Entry = tuple[Item, str]
"""A system's estimate of an item."""


def _like(target: Sound, sound: Sound, path: Path, notify: Notify, channels: Sound) -> Sound:
    try:
        return conform(sound, common_shape(target, [channels]), notify)
    except ValueError as error:
        raise refuse(str(error).partition(" Check")[0], "Check the file.", path) from None


def _truth(item: Item, notify: Notify, remarks: list[str]) -> tuple[list[Sound], list[Path | None]]:
    """The true sources in one shape, and the file of each that has one."""
    mixture = [item.song.mixture] if item.song.mixture and not item.others else []
    sounds = {p: read_sound(p, dtype="float32") for p in (*item.targets, *item.others, *mixture)}
    widest = max(sounds.values(), key=lambda sound: sound.channels)
    for path, sound in sounds.items():
        notes: list[str] = []
        sounds[path] = _like(sounds[item.targets[0]], sound, path, notes.append, widest)
        if notes:
            notify(f"{path}: {'; '.join(notes)}.")
    parts = [sounds.pop(path) for path in item.targets]
    target = summed(parts) if parts[1:] else parts[0]
    if mixture:
        if (fitted := source_gain(target, sounds[mixture[0]])).is_off:
            level = decibels(abs(fitted.gain))
            remarks.append(f"the mixture holds the target at {level:+.1f} dB, which was fitted")
        return [target, rest_of(sounds[mixture[0]], target, fitted)], [item.targets[0], None]
    return [target, *sounds.values()], [item.targets[0], *item.others]


def _pair(item: Item, system: str) -> Pair:
    estimate = Recording.of(item.systems[system])
    return Pair(Recording.of(*item.targets), estimate, MAX_LENGTH_DIFFERENCE_S)


class _Loader:
    def __init__(self, options: MeasureOptions, collector: Collector, notify: Notify) -> None:
        self._options, self._collector, self._notify = options, collector, notify

    def works(self, entries: list[Entry], parts: int) -> Iterator[tuple[list[Key], Work]]:
        """For entries whose true sources are the same, so that they share one fit."""
        remarks, options = list(entries[0][0].remarks), self._options
        pairs = {(item.name, system): _pair(item, system) for item, system in entries}
        if options.only == "global":
            for item, system in entries:
                self._collector.converted(key := (item.name, system), list(item.remarks))
                yield [key], Work.overall_only(pairs[key], options)
            return
        try:
            references, files = _truth(entries[0][0], self._notify, remarks)
        except InputError as error:
            for item, system in entries:
                self._collector.fail((item.name, system), error)
            return
        parts = max(parts, len(entries) * references[0].samples.size // _JOB_SAMPLES + 1)
        for share in shares(len(entries), parts):
            # By channel count, so that no estimate is converted for another's sake.
            loaded: dict[int, list[tuple[Key, Sound, int]]] = defaultdict(list)
            for item, system in entries[share]:
                key, target = (item.name, system), files.index(item.targets[0])
                try:
                    sound = self._estimate(
                        key, item.systems[system], references[target], [*remarks]
                    )
                    loaded[sound.channels].append((key, sound, target))
                except InputError as error:
                    self._collector.fail(key, error)
            for own in loaded.values():
                keys, sounds, targets = zip(*own, strict=True)
                shape = common_shape(references[0], sounds)
                true = [conform(sound, shape, ignore) for sound in references]
                given = [pairs[key] for key in keys if options.has("global")]
                yield list(keys), Work(true, sounds, options, targets, pairs=given)

    def _estimate(self, key: Key, path: Path, target: Sound, notes: list[str]) -> Sound:
        sound = read_sound(path, dtype="float32")
        if self._options.align:
            sound = aligned([target], sound, notes.append)
        sound = _like(target, sound, path, notes.append, sound)
        self._collector.converted(key, notes)
        return sound


def measure_folders(
    references: Path | str,
    estimates: Sequence[Path | str] = (),
    *,
    targets: Sequence[str] = (),
    mixture: str | None = None,
    cache_dir: Path | str | None = None,
    options: MeasureOptions | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    notify: Notify = warn,
    progress: Progress = no_progress,
) -> Measures:
    """A row for each estimate of the `targets`, by default of every source.

    The layouts are those of `stimuli.discover_trials`. With a `cache_dir`, a run can resume.
    """
    options = options or MeasureOptions()
    collector = Collector(options, notify)
    campaign = Campaign(references, estimates, targets=targets, mixture=mixture, every=True)
    for line in (*unused_lines(Path(references), campaign.unused()), *campaign.ledger.evidence):
        notify(line)
    cache = Cache(Path(cache_dir) if cache_dir else None, options)
    entries = {(item.name, name): (item, name) for item in campaign.items for name in item.systems}
    contents = _contents(entries, Path(cache_dir)) if cache_dir else {key: [] for key in entries}
    pending: dict[object, list[Entry]] = defaultdict(list)
    for key, (item, system) in entries.items():
        if cached := cache.get(contents[key]):
            collector.add(key, cached)
        else:
            is_part = item.others and item.source in item.song.parts
            pending[item.song, "" if is_part else item.source].append((item, system))
    total, done = sum(map(len, pending.values())), 0
    if total < len(entries):
        notify(f"{counted(len(entries) - total, 'sound')} already measured.")
    if pending:
        loader = _Loader(options, collector, notify)
        with workers(jobs, scheduler) as pool:
            parts = pool.count // len(pending)
            works = (work for own in pending.values() for work in loader.works(own, parts))
            for keys, job in pool.run(works):
                for key, result in zip(keys, collector.take(keys, job), strict=False):
                    cache.put(contents[key], result)
                progress(done := done + len(keys), total)
    return collector.measures(
        {
            key: {
                "role": "system",
                "source": item.source,
                "mixture": item.title,
                "material": item.material,
            }
            for key, (item, _) in entries.items()
        }
    )


def _contents(entries: dict[Key, Entry], cache_dir: Path) -> dict[Key, list[str]]:
    hashes = Hashes(cache_dir / ".hashes.json")

    def content(entry: Entry) -> list[str]:
        item, system = entry
        mixture = [] if item.others else list(item.song.mixtures.values())
        sides = (item.targets, item.others, mixture, [item.systems[system]])
        # What was measured of such a file in its stored order must not be taken from the cache.
        is_reordered = any(is_surround_ogg(path) for paths in sides for path in paths)
        return [" ".join(map(hashes.of, paths)) for paths in sides] + ["reordered"] * is_reordered

    with thread_pool() as pool:
        contents = dict(zip(entries, pool.map(content, entries.values()), strict=True))
    hashes.save()
    return contents
