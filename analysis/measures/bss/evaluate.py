"""BSS Eval's ratios, for whole signals and for frames."""

from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np
import pandas as pd

from analysis.measures.bss.options import Distortion, Frames
from analysis.measures.bss.projector import Energies, Fit, Projector, Variant, energies_of
from analysis.measures.decomposition import Decomposition, check_alike
from protocols.errors import refuse
from stimuli.audio import Array, Sound
from stimuli.filtering import Filters

__all__ = ["BssEval"]

RATIOS = ["sdr", "isr", "sir", "snr", "sar"]
_USUAL = Distortion()


class BssEval:
    """Measures estimates against true sources. The work on the references is done once.

    "images" measures how well each source's contribution to all channels was recovered, and
    counts a wrong gain or filter against SDR and ISR. "sources" takes mono signals and forgives
    the allowed distortion. `targets` gives each estimate's source; by default they pair in order.
    """

    def __init__(
        self,
        references: Sequence[Sound],
        *,
        variant: Variant = "images",
        distortion: Distortion = _USUAL,
        noises: Sequence[Sound] = (),
    ) -> None:
        check_alike([*references, *noises])
        if variant not in get_args(Variant):
            raise ValueError(f"variant is {variant!r}; use 'images' or 'sources'.")
        if variant == "sources" and references[0].channels > 1:
            raise ValueError("variant 'sources' takes mono signals; mix them down or use 'images'.")
        self._references, self._noises = references, noises
        self._variant, self._distortion = variant, distortion
        self._projector = Projector(references, noises, distortion)

    def measure(
        self,
        estimates: Sequence[Sound],
        targets: Sequence[int] | None = None,
        *,
        permute: bool = False,
    ) -> pd.DataFrame:
        """A row an estimate: `source, sdr, isr, sir, snr, sar, note`.

        With `permute`, each estimate gets its own source so that the mean SIR is highest.
        """
        targets, fits = self._fit(estimates, targets, permute)
        rows = [
            {"source": t, **self._row(fit.energies)} for t, fit in zip(targets, fits, strict=True)
        ]
        return pd.DataFrame(rows)

    def measure_frames(
        self, estimates: Sequence[Sound], frames: Frames, targets: Sequence[int] | None = None
    ) -> pd.DataFrame:
        """A row for each estimate and frame: `estimate, start_s`, then as `measure`."""
        targets = self._checked(estimates, targets)
        rate_hz = estimates[0].rate_hz
        cuts = frames.slices(estimates[0].frames, rate_hz)
        if frames.way == "mir_eval":
            by_frame = [self._refitted(estimates, targets, cut) for cut in cuts]
            energies = [list(own) for own in zip(*by_frame, strict=True)]
        else:
            way = self._cut_components if frames.way == "paper" else self._cut_signals
            fits = self._fit(estimates, targets)[1]
            energies = [list(way(e, fit, cuts)) for e, fit in zip(estimates, fits, strict=True)]
        return pd.DataFrame(
            {"estimate": index, "start_s": cut.start / rate_hz, "source": targets[index]}
            | self._row(each)
            for index, own in enumerate(energies)
            for cut, each in zip(cuts, own, strict=True)
        )

    def decompose(self, estimate: Sound, target: int = 0) -> Decomposition:
        return self._projector.decomposition(estimate, self._fit([estimate], [target])[1][0])

    def _checked(self, estimates: Sequence[Sound], targets: Sequence[int] | None) -> list[int]:
        check_alike([self._references[0], *estimates])
        targets = list(range(len(estimates)) if targets is None else targets)
        if len(targets) != len(estimates) or not set(targets) <= set(range(len(self._references))):
            raise ValueError(
                f"targets is {targets} for {len(estimates)} estimates; give each estimate the "
                f"index of one of the {len(self._references)} references."
            )
        return targets

    def _fit(
        self, estimates: Sequence[Sound], targets: Sequence[int] | None, permute: bool = False
    ) -> tuple[list[int], list[Fit]]:
        targets = self._checked(estimates, targets)
        products = self._projector.products(estimates)
        if permute:
            from scipy.optimize import linear_sum_assignment

            sir = self._projector.sir_matrix(products)
            targets = linear_sum_assignment(sir, maximize=True)[1].tolist()
        return list(targets), self._projector.fit(estimates, targets, products)

    def _row(self, energies: Energies) -> dict[str, object]:
        if energies.true == 0:
            return dict.fromkeys(RATIOS, np.nan) | {"note": "The target is silent."}
        ratios = energies.ratios(self._variant, bool(self._noises))
        note = ""
        if energies.explained + energies.artifacts == 0:
            note = "The estimate is silent."
        elif np.isnan(ratios["sir"]):
            note = "The estimate holds nothing of any source."
        return {**ratios, "note": note}

    def _refitted(
        self, estimates: Sequence[Sound], targets: list[int], cut: slice
    ) -> list[Energies]:
        references, noises, own = (
            [sound.with_samples(sound.samples[cut]) for sound in sounds]
            for sounds in (self._references, self._noises, estimates)
        )
        projector = Projector(references, noises, self._distortion)
        return [fit.energies for fit in projector.fit(own, targets, projector.products(own))]

    def _cut_components(self, estimate: Sound, fit: Fit, cuts: list[slice]) -> Iterator[Energies]:
        projections, true = (
            self._projector.projections(fit),
            self._projector.signals[fit.channels[0]],
        )
        for cut in cuts:
            own = estimate.samples.T[:, cut]
            # Where the estimate is silent, its components only cancel each other.
            parts = [projection[:, cut] * own.any() for projection in projections]
            yield energies_of(true[:, cut], own, parts)

    def _cut_signals(self, estimate: Sound, fit: Fit, cuts: list[slice]) -> Iterator[Energies]:
        if self._distortion.family.startswith("varying"):
            raise refuse("museval's frames need a constant distortion.", "Use the paper's way.")
        signals, width = self._projector.signals, estimate.channels
        weights = np.zeros((self._distortion.delays, len(signals), len(fit.weights), width))
        for level, (own, channels) in enumerate(zip(fit.weights, fit.channels, strict=True)):
            weights[:, channels, level] = own
            weights[0, fit.channels[0], level] += fit.gain * np.eye(width)
        filters = Filters(weights.reshape(*weights.shape[:2], -1))

        def padded(part: Array) -> Array:
            return np.pad(part, ((0, 0), (0, filters.taps - 1)))

        for cut in cuts:
            own = padded(estimate.samples.T[:, cut])
            levels = np.split(filters.apply(signals[:, cut]) * own.any(), len(fit.weights))
            true = padded(signals[fit.channels[0], cut])
            yield energies_of(true, own, [levels[0], levels[1], levels[-1]])
