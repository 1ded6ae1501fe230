"""PEASS's energy ratios and auditory features, from sounds."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.measures.decomposition import Decomposition, check_alike, ratio_db, ratio_energies
from analysis.measures.peass.auditory import AuditoryModel, Hearing
from analysis.measures.peass.decompose import WholeComponents, batches
from analysis.measures.peass.features import RunningFeatures, check_duration
from analysis.measures.peass.segments import decompose_in_segments, subbands_for
from analysis.measures.peass.versions import RATIOS, version_settings
from stimuli.audio import Sound


def measure_peass(
    references: Sequence[Sound], estimates: Sequence[Sound], *, version: int, components: bool
) -> Iterator[tuple[dict[str, float], Decomposition | None]]:
    """For each estimate of `references[0]`, its columns and, if asked for, its decomposition."""
    check_alike([*references, *estimates])
    settings = version_settings(version)
    if not estimates:
        return
    bands, channels = subbands_for(references, settings), references[0].channels
    check_duration(bands.output_frames / bands.rate_hz)
    model = AuditoryModel(bands.rate_hz, settings)
    for batch in batches(bands, estimates, whole=components):
        whole = WholeComponents(bands, channels, len(batch)) if components else None
        target = Hearing(model, channels)
        totals = [(np.zeros((4, 2)), RunningFeatures(model, settings, channels)) for _ in batch]
        for piece in decompose_in_segments(bands, references, batch):
            true_heard = target.envelopes(piece.true, last=piece.last)
            for index, (energies, features) in enumerate(totals):
                energies += ratio_energies(piece.true, *piece.errors[:, index])
                features.add(piece.true, piece.errors[:, index], true_heard, last=piece.last)
            if whole:
                whole.add(piece)
            # Or it would stay in memory while the next is made.
            del piece
        for index, (energies, features) in enumerate(totals):
            columns = {name: ratio_db(*pair) for name, pair in zip(RATIOS, energies, strict=True)}
            yield columns | features.values(), whole.decomposition(index) if whole else None
