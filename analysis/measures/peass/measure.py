"""PEASS's energy ratios and auditory features, from sounds."""

from collections.abc import Iterator, Sequence

from analysis.measures.decomposition import Decomposition
from analysis.measures.peass.decompose import decompose
from analysis.measures.peass.features import AuditoryFeatures
from stimuli.audio import Sound


def measure_peass(
    references: Sequence[Sound], estimates: Sequence[Sound], *, version: int, components: bool
) -> Iterator[tuple[dict[str, float], Decomposition | None]]:
    """For each estimate of `references[0]`, its columns and, if asked for, its decomposition."""
    features = AuditoryFeatures(references[0].rate_hz, version=version)
    for parts in decompose(references, estimates, version=version):
        ratios = {f"peass_{name}": ratio for name, ratio in parts.ratios().items()}
        yield ratios | features(parts), parts if components else None
