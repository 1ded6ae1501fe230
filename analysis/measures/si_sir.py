"""SI-SIR and SI-SAR, which split the error of SI-SDR into interference and artifacts.

As for SI-SDR, each source has one gain for all channels, and no mean is removed. Both ratios have
the scaled target as their numerator, so their errors add up to that of SI-SDR.
"""

from collections.abc import Iterator

import numpy as np

from analysis.measures.declaration import Batch, Column, Measure, Values
from analysis.measures.decomposition import ratio_db
from stimuli.dsp.sums import inner_product

_BLOCK_FRAMES = 1 << 14
# A source that the others explain to within 130 dB adds only the rounding of its 32-bit samples.
_DEPENDENT = 1e-13


def _compute(batch: Batch) -> Iterator[Values]:
    known = [sound.samples for sound in (*batch.sources, *batch.noises)]
    gram = np.array([[inner_product(a.T, b.T) for b in known] for a in known])
    sizes = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
    for target, estimate in zip(batch.targets, batch.estimates, strict=True):
        products = np.array([inner_product(own.T, estimate.samples.T) for own in known])
        gain = products[target] / gram[target, target]
        of_error = (products - gain * gram[target]) / sizes
        leaks = np.linalg.lstsq(gram / np.outer(sizes, sizes), of_error, _DEPENDENT)[0] / sizes
        interference = artifacts = 0.0
        # Differences of whole energies would lose the digits of a small error.
        for start in range(0, estimate.frames, _BLOCK_FRAMES):
            span = slice(start, start + _BLOCK_FRAMES)
            block = np.array([own[span].ravel() for own in known], float)
            leaked = leaks @ block
            rest = estimate.samples[span].ravel() - gain * block[target] - leaked
            interference, artifacts = interference + leaked @ leaked, artifacts + rest @ rest
        wanted = gain**2 * gram[target, target]
        yield {"si_sir": ratio_db(wanted, interference), "si_sar": ratio_db(wanted, artifacts)}


SI_SIR = Measure(
    name="si_sir",
    title="SI-SIR and SI-SAR",
    columns=[
        Column("si_sir", "dB", "higher", title="SI-SIR"),
        Column("si_sar", "dB", "higher", title="SI-SAR"),
    ],
    compute=_compute,
    citation="Le Roux, Wisdom, Erdogan and Hershey (2019)",
    works=("leroux2019",),
    default=False,
    needs_others=True,
    cost_s=0.1,
)
