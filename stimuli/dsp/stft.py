"""The short-time Fourier transform with a sine window, for analysis and for synthesis."""

from dataclasses import dataclass

import numpy as np
import scipy  # Its parts load on first use, which keeps the windows quick to open.
from numpy.lib.stride_tricks import sliding_window_view

from stimuli.audio import Array
from stimuli.support.chunks import chunks


def sine_window(length: int) -> Array:
    return np.sin(np.pi * (np.arange(length) + 0.5) / length)


def even_length(seconds: float, rate_hz: int) -> int:
    return 2 * round(seconds * rate_hz / 2)


@dataclass(frozen=True)
class Stft:
    """Coefficients are (time, frequency, channels). `inverse` undoes `forward` exactly."""

    window_length: int
    overlap: float = 2
    """How many windows cover each sample: the overcompleteness."""

    def __post_init__(self) -> None:
        if not 1 < self.overlap <= self.window_length:
            raise ValueError(f"overlap is {self.overlap}; use over 1, up to the window's length.")

    @property
    def hop(self) -> int:
        return int(self.window_length / self.overlap)

    def frequencies_hz(self, rate_hz: int) -> Array:
        return scipy.fft.rfftfreq(self.window_length, 1 / rate_hz)

    def forward(self, samples: Array) -> Array:
        lead = self.window_length - self.hop
        padded = np.pad(samples.T, ((0, 0), (lead, self.window_length - 1)))
        windows = sliding_window_view(padded, self.window_length, axis=1)[:, :: self.hop]
        window = sine_window(self.window_length)
        spectra = np.empty((*windows.shape[:2], self.window_length // 2 + 1), complex)
        for span in chunks(windows.shape[1], self.hop):
            spectra[:, span] = scipy.fft.rfft(windows[:, span] * window)
        return spectra.transpose(1, 2, 0)

    def inverse(self, coefficients: Array, frames: int) -> Array:
        length, hop, window = self.window_length, self.hop, sine_window(self.window_length)
        phases = np.arange(length) % hop
        window /= np.bincount(phases, window**2)[phases]
        count, _, channels = coefficients.shape
        blocks = np.zeros((channels, count + length // hop, hop))
        for span in chunks(count, hop):
            windows = scipy.fft.irfft(coefficients[span].transpose(2, 0, 1), length) * window
            for index, start in enumerate(range(0, length, hop)):
                part = windows[..., start : start + hop]
                blocks[:, span.start + index : span.stop + index, : part.shape[2]] += part
        return blocks.reshape(channels, -1)[:, length - hop : length - hop + frames].T
