"""Measuring whole folders of estimates against folders of true sources, with no study."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from analysis.measures.entries import Entry, Truth
from analysis.measures.options import MeasureOptions
from analysis.measures.results import Measures, tabulate
from analysis.measures.runner import Runner
from protocols.support.errors import Notify, warn
from stimuli.decoding.ogg import is_surround_ogg
from stimuli.layouts.campaign import Campaign, unused_lines
from stimuli.layouts.items import Item
from stimuli.preparation.recording import Recording
from stimuli.support.hashes import Hashes
from stimuli.support.progress import Progress, no_progress
from stimuli.support.threads import thread_pool

# All stems of a whole song fit into one job, and so share one fit.
_JOB_SAMPLES = 110_000_000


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
    """Measures each estimate of the `targets`, by default of every source.

    The layouts are those of `stimuli.discover_trials`. With a `cache_dir`, a run can resume.
    """
    options = options or MeasureOptions()
    runner = Runner(options, jobs, scheduler, notify, progress, _JOB_SAMPLES)
    campaign = Campaign(references, estimates, targets=targets, mixture=mixture, every=True)
    for line in (*unused_lines(Path(references), campaign.unused()), *campaign.ledger.evidence):
        notify(line)
    items = dict(_entries(campaign.items))
    if cache_dir:
        _add_contents(items, Hashes(Path(cache_dir, ".hashes.json")))
    runner.run(list(items), Path(cache_dir) if cache_dir else None)
    return tabulate(list(items), options)


def _entries(items: Sequence[Item]) -> Iterator[tuple[Entry, Item]]:
    """The stems of a song get their true sources in one order, so that they share the work."""
    truths: dict[object, Truth] = {}
    for item in items:
        target = Recording.of(*item.targets)
        sources = (target, *map(Recording.of, item.others))
        mixture = Recording.of(item.song.mixture) if item.song.mixture and not item.others else None
        truth = truths.setdefault((frozenset(sources), mixture), Truth(sources, mixture=mixture))
        labels = {"source": item.source, "mixture": item.title, "material": item.material}
        for name, path in item.systems.items():
            place = truth.sources.index(target)
            entry = Entry((item.name, name), {"role": "system", **labels}, truth, path, place)
            entry.remarks = item.remarks
            yield entry, item


def _add_contents(items: dict[Entry, Item], hashes: Hashes) -> None:
    def add(entry: Entry, item: Item) -> None:
        mixture = [] if item.others else list(item.song.mixtures.values())
        sides = (item.targets, item.others, mixture, [item.systems[entry.key[1]]])
        entry.content = [" ".join(map(hashes.of, paths)) for paths in sides]
        # What was measured of such a file in its stored order must not be taken from the cache.
        if any(is_surround_ogg(path) for paths in sides for path in paths):
            entry.content.append("reordered")

    with thread_pool() as pool:
        list(pool.map(add, items, items.values()))
    hashes.save()
