"""The nested projections of estimates onto their target, all sources, and sources and noises."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.measures.bss.options import Distortion
from analysis.measures.bss.spans import make_span
from analysis.measures.decomposition import Decomposition, energy, ratio_db
from stimuli.audio import Array, Sound

Variant = Literal["images", "sources"]
# The projections' energies are this exact, relative to the error's.
_PRECISION = 1e-10


@dataclass(frozen=True)
class Energies:
    """Of the true target, of the errors, and of the sums that the ratios need."""

    true: float
    error: float
    distortion: float
    target: float
    interference: float
    noise: float
    artifacts: float
    sources: float
    explained: float
    unwanted: float

    def ratios(self, variant: Variant, has_noise: bool) -> dict[str, float]:
        images = variant == "images"
        return {
            "sdr": ratio_db(*((self.true, self.error) if images else (self.target, self.unwanted))),
            "isr": ratio_db(self.true, self.distortion) if images else np.nan,
            "sir": ratio_db(self.target, self.interference),
            "snr": ratio_db(self.sources, self.noise) if has_noise else np.nan,
            "sar": ratio_db(self.explained, self.artifacts),
        }


def energies_of(true: Array, estimate: Array, projections: Sequence[Array]) -> Energies:
    """From signals: the projections onto the target, the sources, and sources and noises."""
    target, sources, explained = projections
    floor = _PRECISION * energy(estimate - true)
    interference, noise, artifacts = (
        size if (size := energy(part)) > floor else 0
        for part in (sources - target, explained - sources, estimate - explained)
    )
    return Energies(
        true=energy(true),
        error=energy(estimate - true),
        distortion=energy(target - true),
        target=energy(target),
        interference=interference,
        noise=noise,
        artifacts=artifacts,
        sources=energy(sources),
        explained=energy(explained),
        unwanted=energy(estimate - target),
    )


@dataclass(frozen=True)
class Fit:
    energies: Energies
    gain: float
    """The share of the true target that was set aside before fitting."""
    weights: tuple[Array, ...]
    channels: tuple[slice, ...]
    """Those of the target, of all sources and, if there are any, of sources and noises."""


class Projector:
    """Holds the work on the references, which serves every estimate."""

    def __init__(
        self, references: Sequence[Sound], noises: Sequence[Sound], distortion: Distortion
    ) -> None:
        self._width, self._rate_hz = references[0].channels, references[0].rate_hz
        self.signals = _stacked([*references, *noises])
        self.span = make_span(self.signals, distortion, self._rate_hz)
        self._count = len(references)
        self._wider = [slice(0, len(references) * self._width)]
        self._wider += [slice(0, len(self.signals))] if noises else []

    def channels_of(self, index: int) -> slice:
        return slice(index * self._width, (index + 1) * self._width)

    def products(self, estimates: Sequence[Sound]) -> Array:
        return self.span.products(_stacked(estimates))

    def sir_matrix(self, products: Array) -> Array:
        """(estimate, source)"""

        def captured(channels: slice) -> Array:
            return self.span.fit(products, channels)[1].reshape(-1, self._width).sum(axis=1)

        whole = captured(self._wider[0])
        own = np.array([captured(self.channels_of(index)) for index in range(self._count)])
        floor = _PRECISION * whole + 1e-300
        return 10 * (np.log10(own + floor) - np.log10(np.maximum(whole - own, 0) + floor)).T

    def fit(self, estimates: Sequence[Sound], targets: Sequence[int], products: Array) -> list[Fit]:
        """Only the part of an estimate that is not its target is fitted, which keeps precision."""
        gains, sizes = [], []
        products = products.copy()
        for index, (estimate, target) in enumerate(zip(estimates, targets, strict=True)):
            true = self.signals[self.channels_of(target)]
            gain, *own = _split(true, estimate.samples.T)
            own_products = self.span.own_products[..., self.channels_of(target)]
            products[..., self.channels_of(index)] -= gain * own_products
            gains.append(gain)
            sizes.append(own)
        wider = [self.span.fit(products, channels) for channels in self._wider]
        fits = []
        for index, target in enumerate(targets):
            columns, channels = self.channels_of(index), self.channels_of(target)
            nested = [self.span.fit(products[..., columns], channels)]
            nested += [(weights[..., columns], each[columns]) for weights, each in wider]
            captured = [float(each.sum()) for _, each in nested]
            energies = _energies(gains[index], sizes[index], captured)
            fits.append(
                Fit(energies, gains[index], tuple(w for w, _ in nested), (channels, *self._wider))
            )
        return fits

    def projections(self, fit: Fit) -> list[Array]:
        """Onto the target, the sources, and sources and noises, as (channels, frames)."""
        rendered = [self.span.render(*pair) for pair in zip(fit.weights, fit.channels, strict=True)]
        for projection in rendered:
            projection[:, : self.signals.shape[1]] += fit.gain * self.signals[fit.channels[0]]
        return [rendered[0], rendered[1], rendered[-1]]

    def decomposition(self, estimate: Sound, fit: Fit) -> Decomposition:
        """Cut to the estimate's length. Any noise is counted with the artifacts."""
        target, sources, _ = (p.T[: estimate.frames] for p in self.projections(fit))
        true = self.signals[fit.channels[0]].T
        parts = (true, target - true, sources - target, estimate.samples - sources)
        return Decomposition(*(Sound(part.astype(np.float32), self._rate_hz) for part in parts))


def _stacked(sounds: Sequence[Sound]) -> Array:
    dtype = np.result_type(np.float32, *(sound.samples.dtype for sound in sounds))
    result = np.empty((len(sounds) * sounds[0].channels, sounds[0].frames), dtype)
    return np.concatenate([sound.samples.T for sound in sounds], out=result)


def _split(true: Array, estimate: Array) -> tuple[float, float, float]:
    """The target's least-squares gain in the estimate, its energy, and the energy of the rest."""
    size, cross, rest = energy(true), 0.0, 0.0
    pieces = [slice(start, start + 32_768) for start in range(0, true.shape[1], 32_768)]
    for piece in pieces:
        own = true[:, piece].astype(float)
        cross += np.einsum("ij,ij->", own, estimate[:, piece] - own)
    gain = float(1 + cross / size) if size and estimate.any() else 0.0
    for piece in pieces:
        rest += energy(estimate[:, piece] - gain * true[:, piece].astype(float))
    return gain, size, rest


def _energies(gain: float, sizes: Sequence[float], captured: Sequence[float]) -> Energies:
    """The projections are orthogonal and nested, so Pythagoras gives every energy."""
    true, rest = sizes
    levels = np.minimum(np.maximum.accumulate([0, *captured[:2], captured[-1], rest]), rest)
    steps = np.diff(levels)
    filtering, interference, noise, artifacts = np.where(steps > _PRECISION * rest, steps, 0)
    target, wrong_gain = gain**2 * true + filtering, (gain - 1) ** 2 * true
    return Energies(
        true=true,
        error=wrong_gain + rest,
        distortion=wrong_gain + filtering,
        target=target,
        interference=interference,
        noise=noise,
        artifacts=artifacts,
        sources=target + interference,
        explained=target + interference + noise,
        unwanted=interference + noise + artifacts,
    )
