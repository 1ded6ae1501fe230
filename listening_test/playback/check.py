"""The left/right check: one low note on the left, then two high notes on the right."""

import numpy as np

from stimuli.audio import Array

DESCRIPTION = "one low note on the left, then two high notes on the right"


def left_right_signal(rate_hz: int) -> Array:
    times = np.arange(round(0.35 * rate_hz)) / rate_hz
    envelope = 0.1 * np.sin(np.pi * times / times[-1]) ** 2
    signal = np.zeros((round(1.8 * rate_hz), 2), np.float32)
    for start_s, channel, pitch_hz in ((0.15, 0, 440), (0.85, 1, 660), (1.25, 1, 660)):
        start = round(start_s * rate_hz)
        signal[start : start + len(times), channel] = envelope * np.sin(
            2 * np.pi * pitch_hz * times
        )
    return signal
