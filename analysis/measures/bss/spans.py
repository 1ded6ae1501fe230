"""The subspaces onto which BSS Eval projects: all that a distortion can make of some channels.

Signals are (channels, frames). Products and weights are (..., reference channel, column), and
projections are `delays - 1` frames longer than the signals.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from analysis.measures.bss.options import Distortion
from protocols.errors import refuse
from stimuli.audio import Array
from stimuli.filtering import Filters, correlate
from stimuli.toeplitz import ToeplitzSystem

_MAX_VARYING_BYTES = 1e9
_RIDGE = 1e-11


class ConstantSpan:
    def __init__(self, references: Array, taps: int) -> None:
        self.references = references
        self._taps = taps
        self._systems: dict[tuple[int, int], ToeplitzSystem] = {}

    @cached_property
    def own_products(self) -> Array:
        return self.products(self.references)

    def products(self, signals: Array) -> Array:
        return correlate(self.references, signals, self._taps)

    def fit(self, products: Array, channels: slice) -> tuple[Array, Array]:
        """The weights on those channels, and the energy of each column's projection."""
        key = (channels.start, channels.stop)
        if key not in self._systems:
            self._systems[key] = ToeplitzSystem(self.own_products[:, channels, channels])
        return self._systems[key].solve(products[:, channels])

    def render(self, weights: Array, channels: slice) -> Array:
        return Filters(weights).apply(self.references[channels])


class VaryingSpan:
    """Equations 20 to 25. Neighbouring kernels overlap at most, so the system is tridiagonal."""

    def __init__(self, references: Array, distortion: Distortion, rate_hz: int) -> None:
        self.references = references
        self._taps = distortion.delays
        self._frames = references.shape[1] + self._taps - 1
        self._step = min(round(distortion.step_s * rate_hz), self._frames)
        rising = np.arange(self._step) / round(distortion.step_s * rate_hz)
        flat = distortion.kernel == "rectangle"
        self._kernels = np.array([np.ones(self._step)] if flat else [1 - rising, rising])
        self._count = -(-self._frames // self._step) + len(self._kernels) - 1
        size = len(self._kernels) * len(references) * self._taps
        if 8 * size * max(self._step, size * (1 if flat else self._count / 4)) > _MAX_VARYING_BYTES:
            raise refuse(
                f"A {distortion} needs too much memory here.", "Use fewer taps or a shorter sound."
            )

    @cached_property
    def own_products(self) -> Array:
        return self.products(self.references)

    def _stretches(self, channels: slice) -> Iterator[tuple[int, slice, Array]]:
        """Between each two breakpoints, the regressors as (kernel, tap, channel, frame)."""
        padded = np.pad(self.references[channels], ((0, 0), (self._taps - 1, self._taps - 1)))
        delayed = sliding_window_view(padded, self._taps, axis=1)[..., ::-1].transpose(2, 0, 1)
        for index, start in enumerate(range(0, self._frames, self._step)):
            part = delayed[..., start : start + self._step]
            kernels = self._kernels[:, None, None, : part.shape[2]]
            yield index, slice(start, start + self._step), np.multiply(kernels, part, order="C")

    def products(self, signals: Array) -> Array:
        signals = np.pad(signals, ((0, 0), (0, self._taps - 1)))
        result = np.zeros((self._count, self._taps, len(self.references), len(signals)))
        for index, span, regressors in self._stretches(slice(None)):
            result[index : index + len(regressors)] += regressors @ signals[:, span].T
        return result

    def _gram_blocks(self, channels: slice) -> Iterator[tuple[Array, Array | None]]:
        """Each diagonal block with the block to its right."""
        carried: Array | float = 0.0
        for _, _, regressors in self._stretches(channels):
            rows = regressors.reshape(len(regressors), -1, regressors.shape[-1])
            coupling = rows[0] @ rows[1].T if len(rows) > 1 else None
            yield carried + rows[0] @ rows[0].T, coupling
            carried = rows[1] @ rows[1].T if len(rows) > 1 else 0.0
        if isinstance(carried, np.ndarray):
            yield carried, None

    def fit(self, products: Array, channels: slice) -> tuple[Array, Array]:
        own = products[:, :, channels]
        targets = own.reshape(self._count, -1, own.shape[-1]).copy()
        weights, links = np.empty_like(targets), []
        eliminated: Array | float = 0.0
        for index, (block, coupling) in enumerate(self._gram_blocks(channels)):
            # The ridge lets silent and duplicated regressors pass.
            ridge = np.diag(_RIDGE * np.diag(block) + 1e-13 * block.max() + 1e-100)
            factor = linalg.cho_factor(block + ridge - eliminated, check_finite=False)
            weights[index] = linalg.cho_solve(factor, targets[index], check_finite=False)
            if coupling is not None:
                links.append(linalg.cho_solve(factor, coupling, check_finite=False))
                eliminated = coupling.T @ links[-1]
                targets[index + 1] -= coupling.T @ weights[index]
        captured = np.einsum("urc,urc->c", weights, targets)
        for index in reversed(range(len(links))):
            weights[index] -= links[index] @ weights[index + 1]
        return weights.reshape(own.shape), captured

    def render(self, weights: Array, channels: slice) -> Array:
        result = np.empty((weights.shape[-1], self._frames))
        for index, span, regressors in self._stretches(channels):
            own = weights[index : index + len(regressors)]
            result[:, span] = np.tensordot(own, regressors, axes=([0, 1, 2], [0, 1, 2]))
        return result


def make_span(
    references: Array, distortion: Distortion, rate_hz: int
) -> ConstantSpan | VaryingSpan:
    if distortion.family.startswith("varying"):
        return VaryingSpan(references, distortion, rate_hz)
    return ConstantSpan(references, distortion.delays)
