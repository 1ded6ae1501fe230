"""PEASS as a measure: its features, scores and energy ratios, and the band gains beside them."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from analysis.measures.band_gains import GAIN_COLUMNS, BandGains
from analysis.measures.declaration import Batch, Column, Measure, Measured, Values
from analysis.measures.peass.doubts import doubts
from analysis.measures.peass.mapping import NO_WEIGHTS, version_1_scores, version_2_mapping
from analysis.measures.peass.versions import FEATURES, MIN_SECONDS, RATIOS, SCORES, TOO_SHORT
from protocols.support.errors import Notify

if TYPE_CHECKING:
    from analysis.measures.options import MeasureOptions


def _compute(batch: Batch) -> list[Measured]:
    if batch.sources[0].seconds < MIN_SECONDS:
        return [Measured(notes=[TOO_SHORT]) for _ in batch.estimates]
    by_target = {target: iter(_of_target(batch, target)) for target in set(batch.targets)}
    return [next(by_target[target]) for target in batch.targets]


def _of_target(batch: Batch, target: int) -> list[Measured]:
    """The estimates of one target share the work on the true sources."""
    from analysis.measures.peass.measure import measure_peass

    sources = list(batch.sources)
    sources.insert(0, sources.pop(target))
    estimates = [e for e, own in zip(batch.estimates, batch.targets, strict=True) if own == target]
    version, components = batch.options.peass_version, bool(batch.options.components)
    measured = list(measure_peass(sources, estimates, version=version, components=components))
    band_gains, results = BandGains(sources), []
    for estimate, (values, parts) in zip(estimates, measured, strict=True):
        notes = doubts(sources, estimate, values)
        kept = {"peass": parts} if parts else {}
        results.append(Measured(values | band_gains(estimate), notes, bool(notes), components=kept))
    return results


def _scorer(options: "MeasureOptions", notify: Notify) -> Callable[[Values], Values]:
    """The scores are not cached, since the weights may be installed later."""
    is_first = options.peass_version == 1
    mapping = version_1_scores if is_first else version_2_mapping(options.peass_weights)
    if mapping is None:
        notify(NO_WEIGHTS)
        return lambda values: dict.fromkeys(SCORES, np.nan)

    def scores(values: Values) -> Values:
        features = np.array([[values[name] for name in FEATURES]])
        return dict(zip(SCORES, mapping(features)[0], strict=True))

    return scores


PEASS = Measure(
    name="peass",
    title="PEASS (slow)",
    columns=[
        *(Column(name, "", "higher", headline=False, is_similarity=True) for name in FEATURES),
        *(Column(name, "points", "higher", title=name.upper()) for name in SCORES),
        *(Column(name, "dB", "higher", headline=False) for name in RATIOS),
        *GAIN_COLUMNS,
    ],
    compute=_compute,
    version=2,
    version_column="measure_version",
    citation="Emiya et al. (2011); for version 2, Vincent (2012)",
    works=("emiya2011", "vincent2012"),
    # Assimilation would fill a silent estimate with its reference, and score it as perfect.
    takes_silence=False,
    settings=lambda o: {"peass_version": o.peass_version, "components": o.components},
    derive=_scorer,
    cost_s=9,
)
