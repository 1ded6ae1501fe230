"""Anchors that anchor nothing, because they sound like the reference or like each other."""

from collections.abc import Iterator, Mapping
from itertools import combinations

from stimuli.audio import Sound, decibels
from stimuli.preparation.fairness import Fault, unexplained_share

CLOSE_DB = -40
"""The power of a difference, against the sound's. A low-pass on bass leaves −50 or less."""
_LEAST_SHARE = 1e-12


def _difference_db(first: Sound, second: Sound) -> float:
    """Level aside."""
    # Sums in single precision would drown so small a share.
    share = unexplained_share(
        *(own.with_samples(own.samples.astype(float)) for own in (first, second))
    )
    return decibels(max(share, _LEAST_SHARE)) / 2


def anchor_faults(reference: Sound, anchors: Mapping[str, Sound]) -> Iterator[Fault]:
    """A fault for the anchors that are too close to the reference, and for each close pair.

    Args:
        reference: The trial's true target.
        anchors: Its anchors by name, of the same shape.
    """
    gaps = {name: _difference_db(reference, sound) for name, sound in anchors.items()}
    close = [name for name, gap in gaps.items() if gap < CLOSE_DB]
    # These two work on the sound's own coefficients, wherever in the spectrum those lie.
    spare = [kind for kind in ("anchor_target", "anchor_artifacts") if kind not in anchors]
    remedy = f"Use {' or '.join(spare)}, which work on any sound." if spare else "Leave it out."
    if close:
        named = " and ".join(f"from {name} by only −{-gaps[name]:.0f} dB" for name in close)
        yield Fault("anchor", f"It differs {named}, which is too little for an anchor.", remedy)
    for first, second in combinations([name for name in anchors if name not in close], 2):
        if (gap := _difference_db(anchors[first], anchors[second])) < CLOSE_DB:
            cause = f"The anchors {first} and {second} differ by only −{-gap:.0f} dB."
            yield Fault("anchor", cause, remedy)
