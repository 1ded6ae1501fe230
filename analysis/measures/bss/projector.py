"""The nested projections of estimates onto their target, all sources, and sources and noises."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.measures.bss.energies import Energies, Left, energies_of_fits
from analysis.measures.bss.options import Distortion
from analysis.measures.bss.varying_span import VaryingSpan
from analysis.measures.decomposition import Decomposition
from stimuli.audio import Array, Sound
from stimuli.dsp.filtering import stretch
from stimuli.dsp.fitting.filter_fit import Channels, FilterSpan, Solution
from stimuli.dsp.sums import column_energies, squared_distance

Pair = tuple[int, int]
"""An estimate and the source that it is measured against."""


@dataclass(frozen=True)
class Fit:
    target: int
    energies: Energies
    weights: dict[Channels, Array]
    levels: tuple[Channels, ...]
    """The channels that sound in the target, in all sources, and in sources and noises."""


def channels_of(sounds: Sequence[Sound]) -> list[Array]:
    return [channel for sound in sounds for channel in sound.samples.T]


def _energies_of(sounds: Sequence[Sound]) -> Array:
    return np.array([energy for sound in sounds for energy in column_energies(sound.samples)])


class Projector:
    """Holds the work on the references, which serves every estimate."""

    def __init__(
        self, references: Sequence[Sound], noises: Sequence[Sound], distortion: Distortion
    ) -> None:
        self._width, self._rate_hz = references[0].channels, references[0].rate_hz
        self._references, self.signals = references, channels_of([*references, *noises])
        self._span = (
            VaryingSpan(self.signals, distortion, self._rate_hz)
            if distortion.varies
            else FilterSpan(self.signals, distortion.delays)
        )
        self._energies = _energies_of([*references, *noises])
        self.sounding = tuple(np.flatnonzero(self._energies).tolist())

    def _rows(self, index: int) -> slice:
        return slice(index * self._width, (index + 1) * self._width)

    def true(self, target: int) -> Array:
        return self._references[target].samples.T

    def _levels(self, target: int) -> tuple[Channels, ...]:
        return (
            tuple(c for c in self.sounding if c // self._width == target),
            tuple(c for c in self.sounding if c // self._width < len(self._references)),
            self.sounding,
        )

    def fit(self, estimates: Sequence[Sound], pairs: Sequence[Pair]) -> list[Fit]:
        """Each pair by the fast road, and again by the careful one where that leaves doubt."""
        signals = channels_of(estimates)
        energies = _energies_of(estimates)
        fitter = self._span.fitter(signals, energies)

        def solved(channels: Channels, indices: list[int], careful: bool) -> list[Solution]:
            columns = [c for index in indices for c in range(len(signals))[self._rows(index)]]
            if channels:
                solution = fitter.fit(channels, columns, careful=careful)
            else:
                solution = Solution(
                    np.zeros(len(columns)), energies[columns], 0 * energies[columns]
                )
            return [solution.of(self._rows(n)) for n in range(len(indices))]

        def fitted(pair: Pair, solutions: dict[Channels, Solution]) -> Fit:
            own, target, levels = self._rows(pair[0]), pair[1], self._levels(pair[1])
            lefts = {c: Left(s.left.sum(), s.doubt.sum()) for c, s in solutions.items()}
            error = squared_distance(estimates[pair[0]].samples.T, self.true(target))
            true = self._energies[self._rows(target)].sum()
            result = energies_of_fits(true, energies[own].sum(), error, [lefts[c] for c in levels])
            weights = {channels: solution.weights for channels, solution in solutions.items()}
            return Fit(target, result, weights, levels)

        fits: dict[Pair, Fit] = {}
        for careful in (False, True):
            open_pairs = [p for p in pairs if p not in fits or not fits[p].energies.are_sure]
            found: dict[Channels, dict[int, Solution]] = {}
            for channels in {c for _, target in open_pairs for c in self._levels(target)}:
                indices = sorted({i for i, t in open_pairs if channels in self._levels(t)})
                found[channels] = dict(
                    zip(indices, solved(channels, indices, careful), strict=True)
                )
            for index, target in open_pairs:
                own = {channels: found[channels][index] for channels in self._levels(target)}
                fits[index, target] = fitted((index, target), own)
        return [fits[pair] for pair in pairs]

    def projections(self, fit: Fit, start: int, count: int) -> list[Array]:
        """Onto the target, the sources, and sources and noises, as (channels, frames)."""
        rendered = {
            channels: self._span.render(weights, channels, start, count)
            if channels
            else np.zeros((self._width, count))
            for channels, weights in fit.weights.items()
        }
        return [rendered[channels] for channels in fit.levels]

    def decomposition(self, estimate: Sound, fit: Fit) -> Decomposition:
        """Cut to the estimate's length. Any noise is counted with the artifacts."""
        target, sources, _ = self.projections(fit, 0, estimate.frames)
        true = stretch(self.true(fit.target), 0, estimate.frames)
        parts = (true, target - true, sources - target, estimate.samples.T - sources)
        return Decomposition(*(Sound(part.T.astype(np.float32), self._rate_hz) for part in parts))
