"""BSS Eval's ratios, for whole signals and for frames."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from analysis.measures.bss.energies import Variant
from analysis.measures.bss.frames import Local, cut_components, cut_signals, refitted
from analysis.measures.bss.options import Distortion, Frames
from analysis.measures.bss.projector import Fit, Projector
from analysis.measures.decomposition import Decomposition, check_alike
from protocols.errors import refuse
from stimuli.audio import Sound

__all__ = ["BssEval"]

RATIOS = ["sdr", "isr", "sir", "snr", "sar"]
TARGET_IS_SILENT = "The target is silent."
ESTIMATE_IS_SILENT = "The estimate is silent."
_UNSURE = "The sources are too nearly dependent to compute every ratio reliably."
_RINGS = (
    "Cutting frames makes the fitted filters ring, as in museval, which lowers all but the "
    "images' SDR. The paper's way to cut frames avoids that."
)
_USUAL = Distortion()
# With fewer, a quarter of any noise passes for a filtered source.
_SAMPLES_PER_WEIGHT = 4
_BEYOND_ANY_DB = 1000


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
        fits = self._fit(estimates, targets, permute)
        return pd.DataFrame(self._whole_rows(fits))

    def measure_frames(
        self, estimates: Sequence[Sound], frames: Frames, targets: Sequence[int] | None = None
    ) -> pd.DataFrame:
        """A row for each estimate and frame: `estimate, start_s`, then as `measure`."""
        if frames.way == "mir_eval":
            return self._frame_table(estimates, frames, self._checked(estimates, targets), [])
        fits = self._fit(estimates, targets)
        return self._frame_table(estimates, frames, [fit.target for fit in fits], fits)

    def measure_with_frames(
        self, estimates: Sequence[Sound], frames: Frames, targets: Sequence[int] | None = None
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The tables of `measure` and `measure_frames`, from one fit."""
        fits = self._fit(estimates, targets)
        local = self._frame_table(estimates, frames, [fit.target for fit in fits], fits)
        return pd.DataFrame(self._whole_rows(fits)), local

    def decompose(self, estimate: Sound, target: int = 0) -> Decomposition:
        """Raises `InputError` where the solver cannot vouch for it."""
        (fit,) = self._fit([estimate], [target])
        if not fit.energies.are_sure:
            raise refuse("The sources are too nearly dependent to decompose the estimate reliably.")
        return self._projector.decomposition(estimate, fit)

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
    ) -> list[Fit]:
        pairs = list(enumerate(self._checked(estimates, targets)))
        if not permute:
            return self._projector.fit(estimates, pairs)
        from scipy.optimize import linear_sum_assignment

        count = len(self._references)
        fits = self._projector.fit(estimates, [(e, s) for e, _ in pairs for s in range(count)])
        sir = np.reshape([fit.energies.ratios("images", False)["sir"] for fit in fits], (-1, count))
        # An estimate with no SIR, such as a silent one, takes whichever source is left.
        sir = np.nan_to_num(sir, nan=-_BEYOND_ANY_DB, posinf=_BEYOND_ANY_DB, neginf=-_BEYOND_ANY_DB)
        chosen = zip(*linear_sum_assignment(sir, maximize=True), strict=True)
        return [fits[estimate * count + source] for estimate, source in chosen]

    def _whole_rows(self, fits: Sequence[Fit]) -> list[dict[str, object]]:
        frames = self._references[0].frames
        return [
            {"source": fit.target} | self._row(Local(fit.energies), "The clip is", frames)
            for fit in fits
        ]

    def _frame_table(
        self, estimates: Sequence[Sound], frames: Frames, targets: list[int], fits: list[Fit]
    ) -> pd.DataFrame:
        rate_hz, distortion = estimates[0].rate_hz, self._distortion
        cuts = frames.slices(estimates[0].frames, rate_hz)
        fitted = "The clip is", estimates[0].frames
        by_frame: Iterable[list[Local]]
        if frames.way == "mir_eval":
            sounds, fitted = (
                (self._references, self._noises, estimates),
                ("The frames are", cuts[0].stop),
            )
            by_frame = (refitted(sounds, targets, distortion, cut) for cut in cuts)
        elif frames.way == "paper":
            by_frame = cut_components(self._projector, estimates, fits, cuts)
        elif distortion.varies:
            raise refuse("museval's frames need a constant distortion.", "Use the paper's way.")
        else:
            by_frame = cut_signals(self._projector, estimates, fits, cuts, distortion.delays)
        rows = []
        for index, own in enumerate(zip(*by_frame, strict=True)):
            is_sure = frames.way == "mir_eval" or fits[index].energies.are_sure
            for cut, local in zip(cuts, own, strict=True):
                place = {
                    "estimate": index,
                    "start_s": cut.start / rate_hz,
                    "source": targets[index],
                }
                rows.append(place | self._row(local if is_sure else _unsure(local), *fitted))
        return pd.DataFrame(rows)

    def _row(self, local: Local, subject: str, samples: int) -> dict[str, object]:
        """`subject` names the stretch that one fit covers, which has so many samples."""
        energies, distortion = local.energies, self._distortion
        if energies.true == 0:
            return dict.fromkeys(RATIOS, np.nan) | {"note": TARGET_IS_SILENT}
        ratios, notes = energies.ratios(self._variant, bool(self._noises)), []
        if energies.explained + energies.artifacts == 0:
            return {**ratios, "note": ESTIMATE_IS_SILENT}
        if not energies.are_sure:
            notes.append(_UNSURE)
        elif np.isnan(ratios["sir"]):
            notes.append("The estimate holds nothing of any source.")
        step = round(distortion.step_s * self._references[0].rate_hz)
        if distortion.varies and step < samples:
            subject, samples = "The steps are", step
        weights = len(self._projector.sounding) * distortion.delays
        if samples < _SAMPLES_PER_WEIGHT * weights:
            notes.append(
                f"{subject} too short for the filters ({samples:,} samples for {weights:,} "
                "weights), so artifacts pass for sources and SIR and SAR mislead."
            )
            if samples <= weights and energies.artifacts == 0 and energies.unwanted > 0:
                # So many weights explain any signal whatever.
                ratios |= dict.fromkeys(("sir", "snr", "sar"), np.nan)
        return {**ratios, "note": " ".join(notes + [_RINGS] * local.rings)}


def _unsure(local: Local) -> Local:
    """Keeps only what needs no fit."""
    unknown = dict.fromkeys(vars(local.energies).keys() - {"true", "error"}, np.nan)
    return Local(replace(local.energies, **unknown))
