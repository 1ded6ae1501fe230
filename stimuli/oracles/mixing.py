"""Known mixing: reading it, and making source images with it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from protocols.support.errors import refuse
from protocols.support.messages import Message
from stimuli.audio import Array, Sound, read_sound

__all__ = ["source_images"]


def parse_gains(text: str, *, option: str = "", row: str = "channel") -> Array:
    """(row, source), from rows separated by semicolons: "1,0.5;0,0.8"."""
    try:
        return np.array([line.replace(",", " ").split() for line in text.split(";")], float)
    except ValueError:
        remedy = f'Give a row for each {row} and a gain for each source, as "1,0.5;0,0.8".'
        raise refuse(
            f"{text!r} is not a matrix.", remedy, place=option or Message("{@mixing}")
        ) from None


def read_filters(paths: Sequence[Path], rate_hz: int) -> Array:
    """(tap, channel, source), from an impulse response for each source."""
    responses = [read_sound(path, max_seconds=30) for path in paths]
    for path, response in zip(paths, responses, strict=True):
        if (response.rate_hz, response.channels) != (rate_hz, responses[0].channels):
            remedy = f"Give them all {responses[0].channels} channels at {rate_hz} Hz."
            raise refuse("The impulse response does not match the others.", remedy, path)
    taps = max(response.frames for response in responses)
    return np.stack([np.pad(r.samples, ((0, taps - r.frames), (0, 0))) for r in responses], axis=2)


def source_images(sources: Sequence[Sound], mixing: Array) -> list[Sound]:
    """Mono sources through (channel, source) gains or (tap, channel, source) filters."""
    if mixing.shape[-1] != len(sources):
        raise refuse(f"The mixing is for {mixing.shape[-1]} sources, not {len(sources)}.")
    if mixing.ndim == 2:
        return [
            s.with_samples(s.samples * gains) for s, gains in zip(sources, mixing.T, strict=True)
        ]
    # The compiler is slow to load, and only filters need it.
    from stimuli.dsp.filtering import Filters

    return [
        source.with_samples(
            Filters(mixing[:, None, :, n]).apply(source.samples.T).T[: source.frames]
        )
        for n, source in enumerate(sources)
    ]
