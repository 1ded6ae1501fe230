"""Faults of an estimate that its measures would pass off as the quality of the separation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from analysis.measures.declaration import Batch, Measure, Measured
from stimuli.dsp.delay import Match, describe_delay, loudest_stretch, waveform_match
from stimuli.preparation import fairness
from stimuli.preparation.conform import without_delay

# Only the target's loudest stretch is checked, so that a whole song takes no longer than a clip.
_MOST_FRAMES = 1 << 17


def _check(batch: Batch, is_system: bool) -> Iterator[Measured]:
    """Anchors are bad on purpose, so only their delay counts."""
    for place, (target, estimate) in enumerate(batch.pairs):
        match, notes = waveform_match(target, estimate), []
        if match.delay:
            lateness = describe_delay(match.delay, target.rate_hz)
            notes = [
                f"The estimate seems {lateness}, which BSS Eval and PEASS count as distortion."
            ]
        if is_system:
            notes += _faults(batch, place, match)
        yield Measured(notes=notes)


def _faults(batch: Batch, place: int, match: Match) -> Iterator[str]:
    stretch = loudest_stretch(batch.sources[batch.targets[place]], _MOST_FRAMES)
    cut = batch.converted(lambda sound: sound.with_samples(sound.samples[stretch]))
    target, estimate = cut.pairs[place]
    estimate = without_delay(estimate, match.delay, target.frames)
    # The search for the stretch can miss a lone click.
    if target.is_silent:
        return
    if estimate.is_silent:
        yield "It is silent where the target is loudest."
        return
    if (level := fairness.excess_db(estimate, [target, cut.mixture])[0]) > fairness.LEVEL_LIMIT_DB:
        yield f"It is {level:.0f} dB louder than both the target and the mixture."
    yield from (fault.cause for fault in fairness.level_faults(target, estimate))
    others = {str(n): s for n, s in enumerate(cut.sources) if s is not target}
    for fault in fairness.waveform_faults(target, estimate, match, others):
        is_rival = fault.kind == "wrong source"
        yield "It is nearer to another source than to the target." if is_rival else fault.cause
    if fairness.clipped_samples(estimate) > 2 * fairness.clipped_samples(target):
        yield "It is clipped."


SYSTEM_CHECKS = Measure(
    name="The check of fairness", columns=(), compute=partial(_check, is_system=True), cost_s=0
)
ANCHOR_CHECKS = replace(
    SYSTEM_CHECKS, name="The check of delay", compute=partial(_check, is_system=False)
)
