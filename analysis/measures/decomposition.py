"""An estimate split into the true target and its errors, and the energy ratios between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stimuli.audio import Array, Sound

__all__ = ["Decomposition"]

IMAGE_RATIOS = ("sdr", "isr", "sir", "sar")
# Beyond this, a ratio measures the rounding of 32-bit samples.
_INFINITE_DB = 140


def energy(samples: Array) -> float:
    return float(np.einsum("ij,ij->", samples, samples, dtype=np.float64))


def ratio_db(wanted: float, unwanted: float) -> float:
    """Infinite where one energy is nothing beside the other, and NaN where both are nothing."""
    if math.isnan(wanted + unwanted):
        return math.nan
    if wanted <= 0 or unwanted <= 0:
        return math.inf if wanted > 0 else -math.inf if unwanted > 0 else math.nan
    ratio = 10 * (math.log10(wanted) - math.log10(unwanted))
    return ratio if abs(ratio) < _INFINITE_DB else math.copysign(math.inf, ratio)


def ratio_energies(
    true: Array, distortion: Array, interference: Array, artifacts: Array
) -> list[tuple[float, float]]:
    """The wanted and the unwanted energy of each of the `IMAGE_RATIOS`."""
    return [
        (energy(true), energy(distortion + interference + artifacts)),
        (energy(true), energy(distortion)),
        (energy(true + distortion), energy(interference)),
        (energy(true + distortion + interference), energy(artifacts)),
    ]


def check_alike(sounds: Sequence[Sound]) -> None:
    shapes = {(sound.rate_hz, *sound.samples.shape) for sound in sounds}
    if len(shapes) != 1:
        raise ValueError(
            f"The sounds have (rate, frames, channels) of {sorted(shapes)}; they must be alike. "
            "`measure_estimates` converts them and says so."
        )
    if not all(np.isfinite(sound.peak) for sound in sounds):
        raise ValueError("A sound has samples that are NaN or infinite.")


@dataclass(frozen=True)
class Decomposition:
    """The four add up to the estimate (Emiya et al. 2011, equation 1)."""

    target: Sound
    target_error: Sound
    interference: Sound
    artifacts: Sound

    def ratios(self) -> dict[str, float]:
        """SDR, ISR, SIR and SAR (equations 10 to 13)."""
        energies = ratio_energies(*(sound.samples for sound in vars(self).values()))
        return {name: ratio_db(*pair) for name, pair in zip(IMAGE_RATIOS, energies, strict=True)}
