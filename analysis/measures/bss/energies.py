"""The energies of BSS Eval's components, and the ratios between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from analysis.measures.decomposition import ratio_db
from stimuli.audio import Array
from stimuli.dsp.fitting.filter_fit import ROUNDING_32_BIT
from stimuli.dsp.sums import inner_product, squared_distance

Variant = Literal["images", "sources"]
# A difference this small beside the energies that it is taken from is nothing.
_RESOLUTION = 1e-10
# 0.009 dB
_TOLERANCE = 2e-3


@dataclass(frozen=True)
class Energies:
    """Of the true target, of the errors, and of the sums that the ratios need.

    NaN stands for one that the solver cannot vouch for.
    """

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

    @property
    def are_sure(self) -> bool:
        return not any(map(math.isnan, vars(self).values()))

    def ratios(self, variant: Variant, has_noise: bool) -> dict[str, float]:
        images = variant == "images"
        return {
            "sdr": ratio_db(*((self.true, self.error) if images else (self.target, self.unwanted))),
            "isr": ratio_db(self.true, self.distortion) if images else math.nan,
            "sir": ratio_db(self.target, self.interference),
            "snr": ratio_db(self.sources, self.noise) if has_noise else math.nan,
            "sar": ratio_db(self.explained, self.artifacts),
        }


def energies_of_signals(true: Array, estimate: Array, projections: Sequence[Array]) -> Energies:
    """From the projections onto the target, the sources, and sources and noises."""
    target, sources, explained = projections

    def energy(signals: Array) -> float:
        return inner_product(signals, signals)

    floor = ROUNDING_32_BIT * energy(estimate)

    def apart(first: Array, second: Array) -> float:
        size = 0.0 if first is second else squared_distance(first, second)
        return 0.0 if size <= floor else size

    return Energies(
        true=energy(true),
        error=squared_distance(estimate, true),
        distortion=apart(target, true),
        target=energy(target),
        interference=apart(sources, target),
        noise=apart(explained, sources),
        artifacts=apart(estimate, explained),
        sources=energy(sources),
        explained=energy(explained),
        unwanted=apart(estimate, target),
    )


class Left(NamedTuple):
    """The energy that a projection leaves of an estimate, and how wrong that may be."""

    energy: float
    doubt: float = 0.0


def energies_of_fits(true: float, estimate: float, error: float, lefts: Sequence[Left]) -> Energies:
    """From what those three projections leave. They are nested, so Pythagoras gives the rest."""
    whole, nothing = Left(estimate), Left(0.0)
    target, sources, explained = lefts

    def between(more: Left, less: Left) -> float:
        if more is less:
            return 0.0
        size, doubt = more.energy - less.energy, more.doubt + less.doubt
        floor = max(_RESOLUTION * more.energy, ROUNDING_32_BIT * estimate)
        if abs(size) + doubt <= floor:
            return 0.0
        if size > 0 and doubt <= max(_TOLERANCE * size, floor / 100):
            return size
        return math.nan

    return Energies(
        true=true,
        error=error,
        distortion=between(Left(error), target),
        target=between(whole, target),
        interference=between(target, sources),
        noise=between(sources, explained),
        artifacts=between(explained, nothing),
        sources=between(whole, sources),
        explained=between(whole, explained),
        unwanted=between(target, nothing),
    )
