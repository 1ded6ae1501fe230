"""All that time-varying gains or filters make of the references (equations 20 to 25).

Signals are (channels, frames), and weights are (breakpoint, tap, reference channel, column).
Only neighbouring kernels overlap, so a QR factorisation can move along, stretch by stretch. It
never squares the signals, and so needs no second, careful road.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from analysis.measures.bss.options import Distortion
from protocols.support.errors import refuse
from stimuli.audio import Array
from stimuli.dsp.filtering import Signals, pieces, stretch
from stimuli.dsp.fitting.filter_fit import ABSENT, Channels, Solution
from stimuli.dsp.sums import channel_energies

_MAX_BYTES = 1e9
_ROWS_AT_ONCE = 1024


def _absorbed(triangle: Array, rows: Array) -> Array:
    """The triangular factor of a triangle with further rows below it."""
    block = min(32, len(triangle))
    return linalg.lapack.dtpqrt(0, block, triangle, rows, overwrite_a=True, overwrite_b=True)[0]


class VaryingSpan:
    def __init__(self, references: Signals, distortion: Distortion, rate_hz: int) -> None:
        self.references, self.taps = references, distortion.delays
        self.frames = len(references[0]) + self.taps - 1
        self.step = round(distortion.step_s * rate_hz)
        self.kernels = 1 if distortion.kernel == "rectangle" else 2
        size = self.kernels * len(references) * self.taps
        kept = 1 if self.kernels == 1 else max(1, self.frames / self.step / 4)
        if 8 * size * max(_ROWS_AT_ONCE, size * kept) > _MAX_BYTES:
            raise refuse(
                f"A {distortion} needs too much memory here.", "Use fewer taps or a shorter sound."
            )

    def regressors(self, channels: Channels, start: int, count: int) -> Array:
        """(kernel × tap × channel, frame), for frames between two breakpoints."""
        own = [self.references[channel] for channel in channels]
        part = stretch(own, start - self.taps + 1, count + self.taps - 1)
        delayed = sliding_window_view(part, count, axis=1)[:, ::-1].swapaxes(0, 1)
        rising = (start % self.step + np.arange(count)) / self.step
        kernels = np.array([np.ones(count)] if self.kernels == 1 else [1 - rising, rising])
        return np.multiply(kernels[:, None, None], delayed, order="C").reshape(-1, count)

    def fitter(self, signals: Signals, energies: Array) -> "VaryingFitter":
        return VaryingFitter(self, signals)

    def render(self, weights: Array, channels: Channels, start: int, count: int) -> Array:
        result, at = np.empty((weights.shape[-1], count)), start
        while at < start + count:
            length = min(_ROWS_AT_ONCE, self.step - at % self.step, start + count - at)
            own = weights[at // self.step :][: self.kernels].reshape(-1, len(result))
            result[:, at - start :][:, :length] = own.T @ self.regressors(channels, at, length)
            at += length
        return result


@dataclass(frozen=True)
class VaryingFitter:
    span: VaryingSpan
    signals: Signals

    def _ridge(self, channels: Channels, start: int, count: int) -> Array:
        """For each regressor of a stretch. It lets silent and duplicated ones pass."""
        span = self.span
        own = [span.references[channel] for channel in channels]
        energies = channel_energies(stretch(own, start - span.taps + 1, count + span.taps - 1))
        return np.tile(np.sqrt(ABSENT * energies + 1e-200), span.kernels * span.taps)

    def fit(self, channels: Channels, columns: Sequence[int], *, careful: bool) -> Solution:
        span, signals = self.span, [self.signals[column] for column in columns]
        size = span.taps * len(channels)
        width, left = span.kernels * size, np.zeros(len(signals))
        weights, links, carried = [], [], None
        for start, count in pieces(span.frames, span.step):
            ridge = np.r_[self._ridge(channels, start, count), np.zeros(len(signals))]
            triangle = np.diag(ridge).T
            if carried is not None:
                triangle = _absorbed(triangle, np.insert(carried, [size] * size, 0, axis=1))
            for at, rows in pieces(count, _ROWS_AT_ONCE):
                piece = start + at, rows
                both = np.vstack([span.regressors(channels, *piece), stretch(signals, *piece)])
                triangle = _absorbed(triangle, both.T)
            left += channel_energies(triangle[width:, width:].T)
            solved = linalg.solve_triangular(triangle[:size, :size], triangle[:size, size:])
            weights.append(solved[:, width - size :])
            if span.kernels == 2:
                links.append(solved[:, :size])
                carried = triangle[size:width, size:]
        if carried is not None:
            weights.append(linalg.solve_triangular(carried[:, :size], carried[:, size:]))
        for index in reversed(range(len(links))):
            weights[index] = weights[index] - links[index] @ weights[index + 1]
        shape = (len(weights), span.taps, len(channels), len(signals))
        return Solution(np.reshape(weights, shape), left, np.zeros_like(left))
