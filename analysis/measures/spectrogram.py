"""Magnitude spectrograms as training losses take them, in blocks that keep the memory small."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from stimuli.audio import Array

_BLOCK_SAMPLES = 1 << 17


def magnitudes(
    channel: Array, *, size: int, hop: int, window: int, padding: Literal["constant", "reflect"]
) -> Iterator[Array]:
    """Yields blocks of (time, frequency), from unscaled Hann windows centred on each hop.

    Args:
        channel: The samples of one channel.
        size: The length of the transform.
        hop: The samples between two windows.
        window: The length of the window, which is even and at most `size`.
        padding: Whether the sound goes on beyond its ends as silence or as its mirror image.
    """
    padded = np.pad(channel.astype(np.float32, copy=False), window // 2, padding)
    frames = sliding_window_view(padded, window)[::hop]
    hann = np.hanning(window + 1)[:-1].astype(np.float32)
    for start in range(0, len(frames), step := _BLOCK_SAMPLES // size):
        yield abs(fft.rfft(frames[start : start + step] * hann, size))
