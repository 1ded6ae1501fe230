"""Time-invariant demixing filters, in the time domain (section 4.2) and per bin (4.4)."""

from collections.abc import Iterable

import numpy as np

from protocols.support.errors import refuse
from stimuli.audio import Array
from stimuli.dsp.filtering import Filters
from stimuli.dsp.fitting.filter_fit import fit_within_span

# 0.004 dB
_TOLERANCE = 1e-3


def lead_of(taps: int) -> int:
    """Lags run from −L/2 + 1 to L/2."""
    return (taps - 1) // 2


def apply_filters(weights: Array, mixture: Array) -> Array:
    """(frames, output), from (tap, input, output) weights and (frames, input) samples."""
    lead = lead_of(len(weights))
    return Filters(weights).apply(mixture.T)[:, lead : lead + len(mixture)].T


def best_filters(mixture: Array, sources: Iterable[Array], taps: int) -> Array:
    """(source, tap, input, output): equation 12, with inner products over the signal's span."""
    signals, channels = [channel for source in sources for channel in source.T], mixture.shape[1]
    solution = fit_within_span(mixture.T, signals, taps, lead_of(taps))
    if not (solution.doubt <= _TOLERANCE * solution.left).all():
        raise refuse(
            f"The mixture is too ill-conditioned to compute filters of {taps} taps reliably.",
            "Use fewer taps, or filter per bin of the STFT.",
        )
    return solution.weights.reshape(taps, channels, -1, channels).transpose(2, 0, 1, 3)


def best_bin_filters(mixture: Array, sources: Iterable[Array]) -> Array:
    """(source, frequency, input, output), from (time, frequency, channel) coefficients."""
    by_bin = np.ascontiguousarray(mixture.transpose(1, 2, 0).conj())
    inverse = np.linalg.pinv(by_bin @ by_bin.conj().transpose(0, 2, 1), rcond=1e-13, hermitian=True)
    return np.array([inverse @ (by_bin @ source.transpose(1, 0, 2)) for source in sources])
