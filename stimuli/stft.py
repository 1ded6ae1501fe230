"""The short-time Fourier transform with a sine window, for analysis and for synthesis."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from stimuli.audio import Array

__all__ = ["Stft"]


def sine_window(length: int) -> Array:
    return np.sin(np.pi * (np.arange(length) + 0.5) / length)


def even_length(seconds: float, rate_hz: int) -> int:
    return 2 * round(seconds * rate_hz / 2)


@dataclass(frozen=True)
class Stft:
    """Coefficients are (time, frequency, channels). `inverse` undoes `forward` exactly."""

    window_length: int
    overlap: int = 2
    """How many windows cover each sample."""

    def __post_init__(self) -> None:
        if self.overlap < 2 or self.window_length < 2 or self.window_length % self.overlap:
            raise ValueError(
                f"window_length is {self.window_length} and overlap {self.overlap}; the overlap "
                "must be at least 2, and the length a multiple of it."
            )

    @property
    def hop(self) -> int:
        return self.window_length // self.overlap

    def frequencies_hz(self, rate_hz: int) -> Array:
        return fft.rfftfreq(self.window_length, 1 / rate_hz)

    def forward(self, samples: Array) -> Array:
        lead = self.window_length - self.hop
        padded = np.pad(samples.T, ((0, 0), (lead, lead + -len(samples) % self.hop)))
        windows = sliding_window_view(padded, self.window_length, axis=1)[:, :: self.hop]
        return fft.rfft(windows * sine_window(self.window_length)).transpose(1, 2, 0)

    def inverse(self, coefficients: Array, frames: int) -> Array:
        windows = fft.irfft(coefficients.transpose(2, 0, 1), self.window_length)
        windows *= sine_window(self.window_length) * (2 / self.overlap)
        channels, count, _ = windows.shape
        blocks = np.zeros((channels, count + self.overlap - 1, self.hop))
        for part in range(self.overlap):
            blocks[:, part : part + count] += windows[..., part * self.hop : (part + 1) * self.hop]
        lead = self.window_length - self.hop
        return blocks.reshape(channels, -1)[:, lead : lead + frames].T
