"""The gammatone decomposition (Emiya et al. 2011, section 4.1)."""

import math
from collections.abc import Iterator, Sequence

from analysis.measures.decomposition import Decomposition, check_alike
from analysis.measures.peass.local_fit import fit_locally
from analysis.measures.peass.subbands import Band, Subbands, bandwidth_hz
from analysis.measures.peass.versions import version_settings
from stimuli.audio import Array, Sound

__all__ = ["decompose"]

_FRAME_S = 0.5
_FILTER_S = 0.04
# Estimates share each frame's factorisation, as many at once as have this many samples.
_BATCH_SAMPLES = 8_000_000


def decompose(
    references: Sequence[Sound], estimates: Sequence[Sound], *, version: int = 2
) -> Iterator[Decomposition]:
    """A decomposition for each estimate of `references[0]`, up to 42 ms shorter than it."""
    check_alike([*references, *estimates])
    target = references[0]
    bands = Subbands(target.rate_hz, target.frames, version_settings(version).bands_per_erb)
    batch = max(1, _BATCH_SAMPLES // max(1, target.samples.size))
    for start in range(0, len(estimates), batch):
        true, parts = _component_spectra(bands, references, estimates[start : start + batch])
        true_sound = bands.sound(true)
        del true
        while parts:
            yield Decomposition(true_sound, *map(bands.sound, parts.pop(0)))


def _rounded(number: float) -> int:
    return math.floor(number + 0.5)


def _shares(band: Band, sources: Array, errors: Array, channels: int) -> Array:
    samples_per_s = band.rate_hz * bandwidth_hz(1000) / bandwidth_hz(band.centre_hz)
    taps = min(_FILTER_S, _FRAME_S / (3 * len(sources))) * samples_per_s
    return fit_locally(
        sources,
        errors,
        target_channels=channels,
        length=max(3, _rounded(_FRAME_S * samples_per_s)),
        hop=max(1, _rounded(_FRAME_S / 4 * samples_per_s)),
        taps=max(3, 2 * _rounded((taps - 1) / 2) + 1),
    )


def _component_spectra(
    bands: Subbands, references: Sequence[Sound], estimates: Sequence[Sound]
) -> tuple[Array, list[Array]]:
    """The true target's, and for each estimate its three errors' as (error, channel, bin)."""
    target, channels = references[0].samples, references[0].channels
    sources = bands.empty_spectra(len(references) * channels)
    for row in range(len(sources)):
        sources[row] = bands.spectrum(references[row // channels].samples[:, row % channels])
    errors = bands.empty_spectra(len(estimates) * channels)
    for row in range(len(errors)):
        estimate = estimates[row // channels].samples[:, row % channels]
        errors[row] = bands.spectrum(estimate.astype(float) - target[:, row % channels])
    true = bands.empty_spectra(channels)
    parts = bands.empty_spectra(3 * len(errors)).reshape(3, len(errors), -1)

    def add(band: Band) -> None:
        own_sources, own_errors = band.analyse(sources), band.analyse(errors)
        band.add_to(true, own_sources[:channels])
        distortion, interference = _shares(band, own_sources, own_errors, channels)
        del own_sources
        own_errors -= distortion
        own_errors -= interference
        for spectra, signals in zip(parts, (distortion, interference, own_errors), strict=True):
            band.add_to(spectra, signals)

    # The widest bands go first, while the result has yet to take up memory.
    for index in reversed(range(len(bands.counts))):
        add(Band(bands, index))
    return true, [parts[:, row : row + channels] for row in range(0, len(errors), channels)]
