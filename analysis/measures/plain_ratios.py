"""The ratios that need no filter: SI-SDR, improvements over the mixture, and the system SIR."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.measures.declaration import Batch, Column, Measure, Measured
from analysis.measures.decomposition import energy, ratio_db
from protocols.support.errors import counted, refuse
from stimuli.audio import Array, Sound
from stimuli.dsp.filtering import Filters
from stimuli.dsp.sums import inner_product, squared_distance

__all__ = ["si_sdr_db", "system_sir_db"]


def plain_sdrs(target: Sound, estimate: Sound) -> tuple[float, float]:
    """The SDR and the SI-SDR."""
    true, own = target.samples.T, estimate.samples.T
    if not (size := inner_product(true, true)):
        return math.nan, math.nan
    gain = inner_product(true, own) / size
    sdr = ratio_db(size, squared_distance(own, true))
    return sdr, ratio_db(gain**2 * size, squared_distance(own, true, gain))


def _compute(batch: Batch) -> Iterator[Measured]:
    mixed = filter(batch.is_mixed, set(batch.targets))
    before = {target: plain_sdrs(batch.sources[target], batch.mixture) for target in mixed}
    for target, pair in zip(batch.targets, batch.pairs, strict=True):
        sdrs = plain_sdrs(*pair)
        gains = [a - b for a, b in zip(sdrs, before.get(target, [math.nan] * 2), strict=True)]
        values = dict(zip(PLAIN_RATIOS.column_names(batch.options), [sdrs[1], *gains], strict=True))
        alone = "With no other source, there is no mixture to improve on."
        yield Measured(values, [] if target in before else [alone])


PLAIN_RATIOS = Measure(
    name="si_sdr",
    columns=[
        Column("si_sdr", "dB", "higher", title="SI-SDR"),
        Column("sdr_improvement", "dB", "higher", headline=False),
        Column("si_sdr_improvement", "dB", "higher", headline=False),
    ],
    compute=_compute,
    version=2,
    version_column="measure_version",
    citation="Le Roux et al. (2019)",
    works=("leroux2019",),
    goes_with="bss",
    takes_silence=True,
    cost_s=0.1,
)


def si_sdr_db(reference: Sound, estimate: Sound) -> float:
    """The scale-invariant SDR, with one gain for all channels and no mean removed."""
    if reference.samples.shape != estimate.samples.shape:
        shapes = reference.samples.shape, estimate.samples.shape
        raise ValueError("reference is {} and estimate {}; they must be alike.".format(*shapes))
    return plain_sdrs(reference, estimate)[1]


def check_system(system: Array, sources: int, estimates: int) -> None:
    if system.ndim not in (2, 3) or system.shape[-2:] != (estimates, sources):
        raise refuse(
            f"The system is of shape {system.shape}, and does not lead from "
            f"{counted(sources, 'source')} to {counted(estimates, 'estimate')}.",
            "Give a row of gains, or a channel of each response, for each estimate, and a gain, "
            "or a response, for each source.",
        )
    if not np.isfinite(system).all():
        raise refuse("The system has values that are not finite.", "Correct them.")


def system_sir_db(sources: Sequence[Sound], responses: Array, target: int = 0) -> float:
    """The target's power over the other sources' in equation 5 of Vincent et al. (2006).

    `responses` lead from each source to one estimate, through mixing and demixing together: gains
    as (source,), or filters as (tap, source). Each acts alike on all channels of its source.
    """
    responses = np.atleast_2d(np.asarray(responses, float))
    check_system(responses[:, None], len(sources), 1)
    is_target = np.arange(len(sources)) == target
    filters = Filters(responses[..., None] * np.c_[is_target, ~is_target])
    wanted = unwanted = 0.0
    for channel in range(sources[0].channels):
        own, others = filters.apply([source.samples[:, channel] for source in sources])[:, None]
        wanted, unwanted = wanted + energy(own), unwanted + energy(others)
    return ratio_db(wanted, unwanted)
