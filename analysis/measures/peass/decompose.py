"""The gammatone decomposition (Emiya et al. 2011, section 4.1), as whole sounds."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.measures.decomposition import Decomposition, check_alike
from analysis.measures.peass.segments import Piece, decompose_in_segments, subbands_for
from analysis.measures.peass.subbands import Subbands
from analysis.measures.peass.versions import version_settings
from stimuli.audio import Sound

__all__ = ["decompose"]

# Estimates share each frame's factorisation, as many at once as have this many samples
# in a segment and, where their components are kept, in all.
_SEGMENT_BATCH_SAMPLES = 2_400_000
_WHOLE_BATCH_SAMPLES = 8_000_000


def decompose(
    references: Sequence[Sound], estimates: Sequence[Sound], *, version: int = 2
) -> Iterator[Decomposition]:
    """A decomposition for each estimate of `references[0]`, up to 42 ms shorter than it."""
    check_alike([*references, *estimates])
    bands = subbands_for(references, version_settings(version))
    for batch in batches(bands, estimates, whole=True):
        whole = WholeComponents(bands, references[0].channels, len(batch))
        for piece in decompose_in_segments(bands, references, batch):
            whole.add(piece)
        yield from map(whole.decomposition, range(len(batch)))


def batches(bands: Subbands, estimates: Sequence[Sound], *, whole: bool) -> list[Sequence[Sound]]:
    if not estimates:
        return []
    size = _SEGMENT_BATCH_SAMPLES // (bands.hop * estimates[0].channels)
    if whole:
        size = min(size, _WHOLE_BATCH_SAMPLES // max(1, estimates[0].samples.size))
    size = max(1, size)
    return [estimates[start : start + size] for start in range(0, len(estimates), size)]


class WholeComponents:
    """Joins the pieces of a batch."""

    def __init__(self, bands: Subbands, channels: int, estimates: int) -> None:
        def silence() -> Sound:
            return Sound(np.zeros((channels, bands.output_frames), np.float32).T, bands.rate_hz)

        self._true = silence()
        self._errors = [[silence() for _ in range(3)] for _ in range(estimates)]

    def add(self, piece: Piece) -> None:
        span = slice(piece.start, piece.start + piece.true.shape[1])
        self._true.samples[span] = piece.true.T
        for index, sounds in enumerate(self._errors):
            for sound, error in zip(sounds, piece.errors[:, index], strict=True):
                sound.samples[span] = error.T

    def decomposition(self, estimate: int) -> Decomposition:
        return Decomposition(self._true, *self._errors[estimate])
