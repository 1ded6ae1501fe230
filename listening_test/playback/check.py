"""Notes that show which loudspeaker each channel reaches."""

import numpy as np

from stimuli.audio import Array
from stimuli.dsp.loudspeakers import LAYOUTS

DESCRIPTION = "one low note on the left, then two high notes on the right"


def _notes(rate_hz: int, channels: int, notes: list[tuple[float, int, float]]) -> Array:
    """Each note is a start in seconds, a channel and a pitch."""
    times = np.arange(round(0.35 * rate_hz)) / rate_hz
    envelope = 0.1 * np.sin(np.pi * times / times[-1]) ** 2
    signal = np.zeros((round((notes[-1][0] + 0.55) * rate_hz), channels), np.float32)
    for start_s, channel, pitch_hz in notes:
        start = round(start_s * rate_hz)
        signal[start : start + len(times), channel] = envelope * np.sin(
            2 * np.pi * pitch_hz * times
        )
    return signal


def left_right_signal(rate_hz: int) -> Array:
    return _notes(rate_hz, 2, [(0.15, 0, 440), (0.85, 1, 660), (1.25, 1, 660)])


def channel_signal(rate_hz: int, channels: int) -> Array:
    """A note for each channel of a file in turn, and a low one for the LFE."""
    names = LAYOUTS.get(channels, [""] * channels)
    notes = [(0.15 + 0.7 * n, n, 80.0 if name == "LFE" else 440) for n, name in enumerate(names)]
    return _notes(rate_hz, channels, notes)
