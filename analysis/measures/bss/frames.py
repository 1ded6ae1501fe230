"""The three ways to measure frames. Each gives, for one frame, a `Local` for every estimate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.measures.bss.energies import Energies, energies_of_signals
from analysis.measures.bss.options import Distortion
from analysis.measures.bss.projector import Fit, Projector
from stimuli.audio import Array, Sound
from stimuli.dsp.filtering import Filters, stretch
from stimuli.dsp.sums import squared_distance

# Ringing is named where it multiplies a component's energy in a frame by this much, which is 6 dB.
_RINGING = 4


@dataclass(frozen=True)
class Local:
    energies: Energies
    rings: bool = False
    """Cutting the frame made most of some component."""


def refitted(
    sounds: Sequence[Sequence[Sound]], targets: Sequence[int], distortion: Distortion, cut: slice
) -> list[Local]:
    """mir_eval's way, from references, noises and estimates."""
    references, noises, estimates = (
        [sound.with_samples(sound.samples[cut]) for sound in group] for group in sounds
    )
    fits = Projector(references, noises, distortion).fit(estimates, list(enumerate(targets)))
    return [Local(fit.energies) for fit in fits]


def _local_energies(fit: Fit, true: Array, estimate: Array, projections: list[Array]) -> Energies:
    if not estimate.any():
        # Its components only cancel each other.
        projections = [estimate] * 3
    elif not fit.energies.are_sure:
        projections = [estimate * np.nan for _ in projections]
    return energies_of_signals(true, estimate, projections)


def cut_components(
    projector: Projector, estimates: Sequence[Sound], fits: Sequence[Fit], cuts: Sequence[slice]
) -> Iterator[list[Local]]:
    """The paper's way."""

    def local(estimate: Sound, fit: Fit, piece: tuple[int, int]) -> Local:
        true, own = stretch(projector.true(fit.target), *piece), stretch(estimate.samples.T, *piece)
        return Local(_local_energies(fit, true, own, projector.projections(fit, *piece)))

    for cut in cuts:
        piece = cut.start, cut.stop - cut.start
        yield [local(*pair, piece) for pair in zip(estimates, fits, strict=True)]


def _rings(size: float, first: Array, second: Array, taps: int) -> bool:
    """Of the component between two signals, which run on for `taps - 1` after the frame."""
    frames = first.shape[1] - taps + 1
    if frames < 2 * taps:
        # Little lies clear of the cuts. What follows the frame is about half of their doing.
        return _RINGING * squared_distance(first[:, frames:], second[:, frames:]) > size
    steady = squared_distance(first[:, taps - 1 : frames], second[:, taps - 1 : frames])
    return size * (frames - taps + 1) > _RINGING * frames * steady


def cut_signals(
    projector: Projector,
    estimates: Sequence[Sound],
    fits: Sequence[Fit],
    cuts: Sequence[slice],
    taps: int,
) -> Iterator[list[Local]]:
    """museval's way."""
    outputs = [(index, channels) for index, fit in enumerate(fits) for channels in fit.weights]
    weights = np.zeros((taps, len(projector.signals), len(outputs), estimates[0].channels))
    for place, (index, channels) in enumerate(outputs):
        if channels:
            weights[:, channels, place] = fits[index].weights[channels]
    filters = Filters(weights.reshape(*weights.shape[:2], -1))

    def local(index: int, cut: slice, rendered: dict[object, Array]) -> Local:
        frames, fit = cut.stop - cut.start, fits[index]
        true = stretch([c[cut] for c in projector.true(fit.target)], 0, frames + taps - 1)
        own = stretch(estimates[index].samples[cut].T, 0, frames + taps - 1)
        projections = [rendered[index, channels] for channels in fit.levels]
        energies = _local_energies(fit, true, own, projections)
        parts = (true, *projections, own)
        sizes = (energies.distortion, energies.interference, energies.noise, energies.artifacts)
        components = zip(sizes, parts, parts[1:], strict=False)
        return Local(energies, any(_rings(*each, taps) for each in components if each[0]))

    for cut in cuts:
        filtered = filters.apply([channel[cut] for channel in projector.signals])
        rendered: dict[object, Array] = dict(
            zip(outputs, np.split(filtered, len(outputs)), strict=True)
        )
        yield [local(index, cut, rendered) for index in range(len(fits))]
