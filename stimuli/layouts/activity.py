"""When true sources sound, and the excerpt in which a target and the rest both do."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from protocols.support.errors import ignore, refuse
from stimuli.audio import Array, Sound, read_sound
from stimuli.dsp.delay import MAX_DELAY_S
from stimuli.dsp.source_gain import rest_of, source_gain
from stimuli.preparation.trial_audio import read_together

STEP_S = 0.1
_LOUD_PERCENTILE = 95
_ACTIVE_DB = 20
# Under this, a source is only bleed or dither beside the others.
_MASKED_DB = 40
_STEPS_AT_ONCE = 32
_SILENT_POWER = 1e-14


@dataclass(frozen=True)
class Excerpt:
    span_s: tuple[float, float] | None
    """None where the sound is no longer than the excerpt."""
    target_share: float
    """Of the excerpt, in which the target is active."""
    both_share: float
    has_rest: bool
    """The other sources are not wholly silent in it."""


def power_steps(sound: Sound) -> Array:
    """The variance in each whole step."""
    length = int(STEP_S * sound.rate_hz + 1e-6)
    starts = np.arange(int(sound.seconds / STEP_S + 1e-9)) * STEP_S * sound.rate_hz + 1e-6
    powers = np.zeros(len(starts))
    for channel in sound.samples.T if len(starts) else ():
        windows = sliding_window_view(channel, length)
        for first in range(0, len(starts), _STEPS_AT_ONCE):
            span = slice(first, first + _STEPS_AT_ONCE)
            blocks = windows[starts[span].astype(int)]
            blocks -= blocks.mean(axis=1, keepdims=True)
            powers[span] += np.einsum("sf,sf->s", blocks, blocks)
    return powers / (length * sound.channels)


def _stacked(powers: Sequence[Array]) -> Array:
    steps = min(map(len, powers))
    return np.array([power[:steps] for power in powers])


def best_start(powers: Sequence[Array], steps: int) -> tuple[int, Array]:
    """Where all are active for longest, and whether each is at each step from there.

    Among equals, it is where the weakest is strongest.
    """
    power = _stacked(powers)
    steps = min(steps, power.shape[1])
    floor = np.maximum(power.sum(axis=0) * 10 ** (-_MASKED_DB / 10), _SILENT_POWER)
    heard = np.where(power > floor, power, 0)
    # Over the steps in which it is heard, so that a source with one short entry has a level too.
    loud = [np.percentile(row[row > 0], _LOUD_PERCENTILE) if row.any() else 1 for row in heard]
    relative = np.minimum(heard / np.array(loud)[:, None], 1)
    active = relative > 10 ** (-_ACTIVE_DB / 10)
    merit = active.all(axis=0) + 0.1 * active[0] + 0.1 * active.mean(axis=0)
    merit += np.sqrt(relative.min(axis=0)) / (100 * steps)
    totals = sliding_window_view(merit, steps).sum(axis=1)
    # A late or early estimate needs room on both sides.
    margin = round(MAX_DELAY_S / STEP_S)
    totals[margin:-margin] += 0.02
    start = int(totals.argmax())
    return start, active[:, start : start + steps]


class Activity:
    """Decodes each true source once, and keeps only its power."""

    def __init__(self) -> None:
        self._powers: dict[Path, Array] = {}

    def of(self, paths: Sequence[Path]) -> Array:
        for path in paths:
            if path not in self._powers:
                self._powers[path] = power_steps(read_sound(path, dtype="float32"))
        return _stacked([self._powers[path] for path in paths]).sum(axis=0)

    def excerpt(
        self, targets: Sequence[Path], others: Sequence[Path], mixture: Path | None, seconds: float
    ) -> Excerpt:
        powers = [self.of(targets)]
        if others:
            powers.append(self.of(others))
        elif mixture:
            powers.append(_power_of_rest(targets[0], mixture))
        steps, available = int(np.ceil(seconds / STEP_S - 1e-9)), min(map(len, powers))
        if not available:
            raise refuse(f"It lasts under {STEP_S} s.", "Use a longer sound.", targets[0])
        start, active = best_start(powers, steps)
        span = (round(start * STEP_S, 1), round(start * STEP_S + seconds, 6))
        shares = float(active[0].mean()), float(active.all(axis=0).mean())
        has_rest = powers[-1][start : start + steps].max() > _SILENT_POWER
        return Excerpt(span if available >= steps else None, *shares, bool(has_rest))


def _power_of_rest(target_file: Path, mixture_file: Path) -> Array:
    target, mixture = read_together([target_file, mixture_file], notify=ignore, dtype="float32")
    return power_steps(rest_of(mixture, target, source_gain(target, mixture)))
