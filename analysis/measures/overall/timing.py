"""Lining an estimate up with its target, while holding little of either in memory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from protocols.support.errors import ignore
from stimuli.audio import Array, Sound
from stimuli.dsp.delay import advanced
from stimuli.dsp.envelope_delay import MAX_ANY_DELAY_S, any_delay
from stimuli.preparation.recording import Format, Recording, in_blocks, stretch

_PROBE_S = 10
_MOST_PROBES = 6
_COHERENCE_WINDOW_S = 0.04


@dataclass(frozen=True)
class Outline:
    frames: int
    probes_s: tuple[int, ...]
    """Where its loudest stretches start, the loudest first. They do not overlap."""
    is_silent: bool


def outline(recording: Recording, format: Format) -> Outline:
    energies, frames, is_silent = [], 0, True
    for second in in_blocks(recording.blocks(format, notify=ignore), format.rate_hz):
        energies.append(float(np.square(second).sum()))
        frames += len(second)
        is_silent = is_silent and Sound(second, format.rate_hz).is_silent
    if len(energies) <= _PROBE_S:
        return Outline(frames, (0,), is_silent)
    sums, starts = np.convolve(energies, np.ones(_PROBE_S), "valid"), list[int]()
    while sums.max() > 0 and len(starts) < _MOST_PROBES:
        starts.append(int(sums.argmax()))
        sums[max(0, starts[-1] - _PROBE_S + 1) : starts[-1] + _PROBE_S] = 0
    return Outline(frames, tuple(starts), is_silent)


def delay_and_coherence(
    estimate: Recording, target: Recording, format: Format, where: Outline
) -> tuple[int | None, float]:
    """Both come from the first stretch in which the two match. Without one, the delay is None."""

    def probe(recording: Recording, start_s: int, frames: int) -> Sound:
        blocks = recording.blocks(format, start_s=start_s, notify=ignore)
        return Sound(np.concatenate([*stretch(blocks, 0, frames, format.channels)]), format.rate_hz)

    best = 0.0
    for start_s in where.probes_s:
        frames = min(_PROBE_S * format.rate_hz, where.frames - start_s * format.rate_hz)
        longer = frames + MAX_ANY_DELAY_S * format.rate_hz
        wanted, found = probe(target, start_s, frames), probe(estimate, start_s, longer)
        if (delay := any_delay(wanted, found)) is not None:
            return delay, _coherence(wanted, advanced(found, delay))
        best = max(best, _coherence(wanted, found))
    return None, best


def _coherence(target: Sound, estimate: Sound) -> float:
    """This is 1 if each frequency keeps one phase against the target's, and near 0 if none does."""
    size = fft.next_fast_len(round(_COHERENCE_WINDOW_S * target.rate_hz), real=True)
    count, window = min(target.frames, estimate.frames) // size, np.hanning(size).astype("f4")
    wanted, found = (
        fft.rfft(sound.samples[: count * size].T.reshape(sound.channels, count, size) * window)
        for sound in (target, estimate)
    )
    cross = np.multiply(wanted, found.conj(), dtype=complex)
    return float(abs(cross.sum(axis=1)).sum() / (abs(cross).sum() or 1))


class Counted:
    """Blocks that can tell their length and range, even if they were not all needed."""

    def __init__(self, blocks: Iterator[Array]) -> None:
        self._blocks, self.frames = blocks, 0
        self._low, self._high = np.inf, -np.inf

    def __iter__(self) -> "Counted":
        return self

    def __next__(self) -> Array:
        block = next(self._blocks)
        self.frames += len(block)
        self._low, self._high = min(self._low, block.min()), max(self._high, block.max())
        return block

    def finish(self) -> None:
        for _ in self:
            pass

    @property
    def peak(self) -> float:
        return float(max(self._high, -self._low))

    @property
    def swing(self) -> float:
        """0 for a constant, which is as silent as zeros are."""
        return float(self._high - self._low)
