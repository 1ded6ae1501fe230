"""Sounds of any length, read block by block and brought to one rate and number of channels."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, zip_longest
from pathlib import Path

import numpy as np
import soxr

from protocols.support.errors import Notify, ignore, refuse, warn
from stimuli.audio import Array, Sound, read_sound, sound_format, stream_sound
from stimuli.preparation.conform import Shape, conform

BLOCK_FRAMES = 1 << 16

Part = Sound | Path


@dataclass(frozen=True)
class Format:
    rate_hz: int
    channels: int


@dataclass(frozen=True)
class Recording:
    """The sum of its parts. Files stay on the disk until they are needed."""

    parts: tuple[Part, ...]

    @classmethod
    def of(cls, *parts: Part | str) -> "Recording":
        return cls(tuple(Path(part) if isinstance(part, str) else part for part in parts))

    @property
    def path(self) -> Path | None:
        return next((part for part in self.parts if isinstance(part, Path)), None)

    def format(self) -> Format:
        """The first part's rate, and the most channels."""
        formats = [_format(part) for part in self.parts]
        return Format(formats[0].rate_hz, max(each.channels for each in formats))

    def loaded(self) -> "Recording":
        return Recording.of(
            *(p if isinstance(p, Sound) else read_sound(p, dtype="float32") for p in self.parts)
        )

    def blocks(self, to: Format, *, start_s: int = 0, notify: Notify = warn) -> Iterator[Array]:
        """In float32. Whole seconds are whole frames at every rate."""
        streams = [_converted(part, to, start_s, notify) for part in self.parts]
        if len(streams) == 1:
            yield from streams[0]
            return
        for blocks in zip_longest(*streams, fillvalue=np.empty((0, to.channels))):
            total = np.zeros((max(map(len, blocks)), to.channels), np.float32)
            for block in blocks:
                total[: len(block)] += block
            yield total


def _format(part: Part) -> Format:
    if isinstance(part, Sound):
        return Format(part.rate_hz, part.channels)
    return Format(*sound_format(part))


def _converted(part: Part, to: Format, start_s: int, notify: Notify) -> Iterator[Array]:
    own = _format(part)
    if own.rate_hz != to.rate_hz:
        notify(f"resampled from {own.rate_hz} to {to.rate_hz} Hz")
    blocks = (
        [part.samples[start_s * part.rate_hz :]]
        if isinstance(part, Sound)
        else stream_sound(part, start_s=start_s)
    )
    for block in in_blocks(resampled(in_blocks(blocks), own, to.rate_hz)):
        shape = Shape(to.rate_hz, len(block), to.channels)
        try:
            yield conform(Sound(block, to.rate_hz), shape, notify).samples
        except ValueError:
            cause = f"It has {own.channels} channels and the target {to.channels}."
            path = part if isinstance(part, Path) else None
            raise refuse(cause, "Export it with as many.", path) from None
        notify = ignore


def in_blocks(blocks: Iterable[Array], frames: int = BLOCK_FRAMES) -> Iterator[Array]:
    """The same samples in float32 blocks of one size, but for the last."""
    held: list[Array] = []
    count = 0
    for block in blocks:
        while len(block):
            held.append(block[: frames - count])
            block, count = block[frames - count :], count + len(held[-1])
            if count == frames:
                yield np.concatenate(held, dtype=np.float32)
                held, count = [], 0
    if held:
        yield np.concatenate(held, dtype=np.float32)


def resampled(blocks: Iterable[Array], own: Format, rate_hz: int) -> Iterator[Array]:
    if own.rate_hz == rate_hz:
        yield from blocks
        return
    resampler = soxr.ResampleStream(own.rate_hz, rate_hz, own.channels, quality="HQ")
    for block in blocks:
        yield resampler.resample_chunk(np.ascontiguousarray(block))
    yield resampler.resample_chunk(np.empty((0, own.channels), np.float32), last=True)


def stretch(blocks: Iterable[Array], start: int, frames: int, channels: int) -> Iterator[Array]:
    """Exactly so many frames from `start` on, with silence beyond either end."""
    if start < 0:
        blocks, start = chain([np.zeros((-start, channels), np.float32)], blocks), 0
    for block in blocks:
        kept = block[start : start + frames]
        start, frames = max(0, start - len(block)), frames - len(kept)
        if len(kept):
            yield kept
        if not frames:
            return
    for done in range(0, frames, BLOCK_FRAMES):
        yield np.zeros((min(BLOCK_FRAMES, frames - done), channels), np.float32)
