"""BSS Eval's ratios, for whole signals and for frames."""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import get_args

import numpy as np
import pandas as pd

from analysis.measures.bss.energies import Variant
from analysis.measures.bss.frames import Local, cut_components, cut_signals, refitted
from analysis.measures.bss.options import Distortion, Frames
from analysis.measures.bss.projector import Fit, Projector
from analysis.measures.bss.rows import UNSURE, Rows
from analysis.measures.decomposition import Decomposition, check_alike
from protocols.support.errors import refuse
from stimuli.audio import Array, Sound

__all__ = ["BssEval"]

_USUAL = Distortion()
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
        """A row an estimate: `source, sdr, isr, sir, snr, sar, note, doubtful`.

        With `permute`, each estimate gets its own source so that the mean SIR is highest.
        """
        return self._table(self._fit(estimates, targets, permute))

    def measure_frames(
        self, estimates: Sequence[Sound], frames: Frames, targets: Sequence[int] | None = None
    ) -> pd.DataFrame:
        """A row for each estimate and frame: `estimate, start_s`, then as `measure`."""
        return self._frame_table(estimates, frames, self._fit(estimates, targets))

    def measure_all(
        self,
        estimates: Sequence[Sound],
        targets: Sequence[int] | None = None,
        *,
        permute: bool = False,
        frames: Frames | None = None,
    ) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """The tables of `measure` and, with `frames`, of `measure_frames`, from one fit."""
        fits = self._fit(estimates, targets, permute)
        return self._table(fits), self._frame_table(estimates, frames, fits) if frames else None

    def decompose(self, estimate: Sound, target: int = 0) -> Decomposition:
        """Raises `InputError` where the solver cannot vouch for it."""
        (fit,) = self._fit([estimate], [target])
        if not fit.energies.are_sure:
            raise refuse(UNSURE)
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

    @cached_property
    def _sounds_at(self) -> Array:
        """Whether any source sounds, for each sample."""
        return reduce(np.logical_or, self._projector.signals, np.zeros(1, bool))

    def _rows(self, subject: str = "The clip is", cut: slice = slice(None)) -> Rows:
        samples = int(np.count_nonzero(self._sounds_at[cut]))
        step = round(self._distortion.step_s * self._references[0].rate_hz)
        if self._distortion.varies and step < samples:
            subject, samples = "The steps are", step
        weights = len(self._projector.sounding) * self._distortion.delays
        return Rows(self._variant, bool(self._noises), weights, samples, subject)

    def _table(self, fits: Sequence[Fit]) -> pd.DataFrame:
        rows = self._rows()
        return pd.DataFrame({"source": fit.target} | rows.of(fit.energies) for fit in fits)

    def _frame_table(
        self, estimates: Sequence[Sound], frames: Frames, fits: Sequence[Fit]
    ) -> pd.DataFrame:
        rate_hz, distortion = estimates[0].rate_hz, self._distortion
        cuts = frames.slices(estimates[0].frames, rate_hz)
        rows, targets = [self._rows()] * len(cuts), [fit.target for fit in fits]
        by_frame: Iterable[list[Local]]
        if frames.way == "mir_eval":
            rows = [self._rows("The frames are", cut) for cut in cuts]
            sounds = (self._references, self._noises, estimates)
            by_frame = (refitted(sounds, targets, distortion, cut) for cut in cuts)
        elif frames.way == "paper":
            by_frame = cut_components(self._projector, estimates, fits, cuts)
        elif distortion.varies:
            raise refuse("museval's frames need a constant distortion.", "Use the paper's way.")
        else:
            by_frame = cut_signals(self._projector, estimates, fits, cuts, distortion.delays)
        return pd.DataFrame(
            {"estimate": index, "start_s": cut.start / rate_hz, "source": targets[index]}
            | row.of(local.energies, rings=local.rings)
            for index, own in enumerate(zip(*by_frame, strict=True))
            for cut, row, local in zip(cuts, rows, own, strict=True)
        )
