"""The multi-resolution STFT distance: spectral convergence plus the error of log magnitudes.

The resolutions are those of Parallel WaveGAN, in samples at any rate. All channels are pooled.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from analysis.measures.declaration import Batch, Column, Measure, Measured
from analysis.measures.decomposition import energy
from analysis.measures.spectrogram import magnitudes
from stimuli.audio import Sound

_SIZES_HOPS_AND_WINDOWS = ((512, 50, 240), (1024, 120, 600), (2048, 240, 1200))
# Each end is mirrored by half of the longest transform.
_MIRRORED = 1024
_TOO_SHORT = f"It is too short for mr_stft, which needs over {_MIRRORED} samples."
_LEAST_MAGNITUDE = 1e-4


def _distance(target: Sound, estimate: Sound, size: int, hop: int, window: int) -> float:
    transform = partial(magnitudes, size=size, hop=hop, window=window, padding="reflect")
    error = whole = log_error = cells = 0.0
    for channels in zip(target.samples.T, estimate.samples.T, strict=True):
        for blocks in zip(*map(transform, channels), strict=True):
            true, own = (np.maximum(block, _LEAST_MAGNITUDE) for block in blocks)
            error, whole = error + energy(own - true), whole + energy(true)
            log_error += abs(np.log(own / true)).sum(dtype=float)
            cells += own.size
    return math.sqrt(error / whole) + log_error / cells


def _compute(batch: Batch) -> Iterator[Measured]:
    for target, estimate in batch.pairs:
        if target.frames <= _MIRRORED:
            yield Measured(notes=[_TOO_SHORT])
        else:
            distances = [_distance(target, estimate, *own) for own in _SIZES_HOPS_AND_WINDOWS]
            yield Measured({"mr_stft": sum(distances) / len(distances)})


MR_STFT = Measure(
    name="mr_stft",
    title="Multi-resolution STFT",
    columns=[Column("mr_stft", "", "lower", title="MR-STFT")],
    compute=_compute,
    citation="Yamamoto, Song and Kim (2020), with the defaults of Steinmetz and Reiss (2020)",
    works=("yamamoto2020",),
    default=False,
    takes_silence=True,
    cost_s=1.5,
)
