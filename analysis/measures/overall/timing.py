"""Lining an estimate up with its target, while holding little of either in memory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stimuli.audio import Array, Sound
from stimuli.dsp.envelope_delay import MAX_ANY_DELAY_S, any_delay
from stimuli.preparation.recording import Format, Recording, in_blocks, stretch

_PROBE_S = 10


@dataclass(frozen=True)
class Outline:
    frames: int
    loudest_s: int
    """Where the loudest stretch starts."""
    is_silent: bool


def outline(recording: Recording, format: Format) -> Outline:
    energies, frames, is_silent = [], 0, True
    for second in in_blocks(recording.blocks(format), format.rate_hz):
        energies.append(float(np.square(second).sum()))
        frames += len(second)
        is_silent = is_silent and Sound(second, format.rate_hz).is_silent
    if len(energies) <= _PROBE_S:
        return Outline(frames, 0, is_silent)
    return Outline(frames, int(np.convolve(energies, np.ones(_PROBE_S), "valid").argmax()), False)


def delay_of(estimate: Recording, target: Recording, format: Format, where: Outline) -> int:
    frames = min(_PROBE_S * format.rate_hz, where.frames - where.loudest_s * format.rate_hz)

    def probe(recording: Recording, frames: int) -> Sound:
        blocks = recording.blocks(format, start_s=where.loudest_s)
        return Sound(np.concatenate([*stretch(blocks, 0, frames, format.channels)]), format.rate_hz)

    return any_delay(
        probe(target, frames), probe(estimate, frames + MAX_ANY_DELAY_S * format.rate_hz)
    )


class Counted:
    """Blocks that can tell how long they were, even if they were not all needed."""

    def __init__(self, blocks: Iterator[Array]) -> None:
        self._blocks, self._frames, self._peak = blocks, 0, 0.0

    def __iter__(self) -> "Counted":
        return self

    def __next__(self) -> Array:
        block = next(self._blocks)
        self._frames += len(block)
        self._peak = max(self._peak, Sound(block, 1).peak)
        return block

    def frames_and_peak(self) -> tuple[int, float]:
        for _ in self:
            pass
        return self._frames, self._peak
