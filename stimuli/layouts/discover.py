"""Inferring a study's trials from folders of audio."""

from collections.abc import Sequence
from pathlib import Path

from protocols.study.model import MAX_TRIALS, Trial
from protocols.support.errors import Caution, InputError, listing, refuse
from stimuli.layouts.activity import Excerpt
from stimuli.layouts.campaign import NOT_AUDIO, Campaign, NoTruthError
from stimuli.layouts.discovery import Discovery as Discovery
from stimuli.layouts.items import Item
from stimuli.layouts.names import joined
from stimuli.layouts.unreferenced import discover_unreferenced, names_no_truth
from stimuli.preparation.trial_audio import MAX_TRIAL_SECONDS, MIN_TRIAL_SECONDS
from stimuli.support.progress import Progress, no_progress
from stimuli.support.threads import thread_pool

_PEASS_ANCHORS = {
    "anchordisttarget": "anchor_target",
    "anchorinterf": "anchor_interference",
    "anchorartif": "anchor_artifacts",
}
_ENOUGH_ACTIVITY = 0.5


def discover_trials(
    folder: Path | str,
    *,
    target: str | Sequence[str] | None = None,
    estimates: Sequence[Path | str] = (),
    excerpt_s: float | None = None,
    mixture: str | None = None,
    sample: int | None = None,
    progress: Progress = no_progress,
    needs_truth: bool = True,
) -> Discovery:
    """A trial for each song and `target`, such as "drums". docs/folders.md has the layouts.

    With `estimates`, `folder` holds only the true sources. `excerpt_s` is a length, `mixture`
    the name of one where there are several, and `sample` a number of songs to take at random.
    Without `needs_truth`, folders of systems alone will do.
    """
    if excerpt_s is not None and not MIN_TRIAL_SECONDS <= excerpt_s <= MAX_TRIAL_SECONDS:
        remedy = f"Use {MIN_TRIAL_SECONDS} to {MAX_TRIAL_SECONDS} s."
        raise refuse(f"An excerpt of {excerpt_s:g} s is not allowed.", remedy)
    may_lack_truth = not (needs_truth or estimates or target or mixture)
    if may_lack_truth and names_no_truth(Path(folder)):
        return discover_unreferenced(Path(folder), sample=sample)
    try:
        campaign = Campaign(
            folder,
            estimates,
            targets=[target] if isinstance(target, str) else target or (),
            mixture=mixture,
            sample=sample,
            most_songs=MAX_TRIALS,
            progress=progress,
        )
    except NoTruthError:
        if not may_lack_truth:
            raise
        return discover_unreferenced(Path(folder), sample=sample)
    if len(campaign.items) > MAX_TRIALS:
        raise campaign.too_many(len(campaign.items), "trial", MAX_TRIALS)
    spans = _excerpts(campaign, excerpt_s, progress) if excerpt_s else {}
    return discovery_of(campaign, spans)


def discovery_of(
    campaign: Campaign, spans: dict[str, tuple[float, float] | None], beside: Sequence[Path] = ()
) -> Discovery:
    """The files `beside` are in use elsewhere."""
    trials = tuple(_trial(campaign, item, spans.get(item.name)) for item in campaign.items)
    known = set(map(campaign.relative, beside))
    reasons = {path: reason for path, reason in campaign.unused().items() if path not in known}
    unused = tuple(path for path, reason in reasons.items() if reason != NOT_AUDIO)
    evidence, chosen = tuple(campaign.ledger.evidence), {item.source for item in campaign.items}
    targets = {source: source in chosen for source in campaign.estimated}
    return Discovery(campaign.layout, trials, unused, reasons, evidence, targets)


def _excerpts(
    campaign: Campaign, seconds: float, progress: Progress
) -> dict[str, tuple[float, float] | None]:
    """Drops the items that have none."""
    by_song: dict[int, list[Item]] = {}
    for item in campaign.items:
        by_song.setdefault(id(item.song), []).append(item)

    def choose(item: Item) -> Excerpt | str:
        try:
            found = campaign.activity.excerpt(item.targets, item.others, item.song.mixture, seconds)
        except InputError as error:
            return f"no excerpt could be chosen: {error}"
        if not found.target_share:
            return "its target is silent throughout"
        return found if found.has_rest else "its target never sounds with another source"

    spans = {}
    # Two at a time, since each holds a whole source.
    with thread_pool(2) as pool:
        jobs = pool.map(lambda items: [(item, choose(item)) for item in items], by_song.values())
        for done, chosen in enumerate(jobs, 1):
            for item, found in chosen:
                if isinstance(found, str):
                    campaign.leave_out(item.files, found)
                    campaign.ledger.evidence.append(
                        Caution(f"{item.name} is left out, as {found.rstrip('.')}.")
                    )
                    continue
                spans[item.name] = found.span_s
                if found.both_share < _ENOUGH_ACTIVITY:
                    doubt = Caution(
                        f"Beware: in {item.name}, the target and the rest are both active for "
                        f"only {100 * found.both_share:.0f} % of the best excerpt."
                    )
                    campaign.ledger.evidence.append(doubt)
            progress(done, len(by_song))
    if whole := [name for name, span in spans.items() if span is None]:
        campaign.ledger.evidence.append(f"Shorter than {seconds:g} s, so whole: {listing(whole)}.")
    campaign.items = [item for item in campaign.items if item.name in spans]
    if not campaign.items:
        raise campaign.nothing_found(has_targets=True)
    return spans


def _trial(campaign: Campaign, item: Item, span_s: tuple[float, float] | None) -> Trial:
    written, song = campaign.relative, item.song
    targets = tuple(map(written, item.targets))
    return Trial.model_construct(
        name=item.name,
        material=None if item.material == item.name else item.material,
        target=targets if targets[1:] else targets[0],
        others=tuple(map(written, item.others)),
        mixture=written(song.mixture) if song.mixture else None,
        systems={system: written(path) for system, path in item.systems.items()},
        anchors={_PEASS_ANCHORS.get(joined(n), n): written(p) for n, p in song.anchors.items()},
        excerpt_s=span_s,
    )
