"""BSS Eval as a measure: for images, for sources, and the auditory features of its parts."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from analysis.measures.declaration import TARGET_IS_SILENT, Batch, Column, Measure, Measured
from analysis.measures.decomposition import IMAGE_RATIOS
from analysis.measures.peass.versions import FEATURES, MIN_SECONDS, TOO_SHORT
from protocols.support.errors import InputError
from stimuli.audio import Sound

if TYPE_CHECKING:
    from analysis.measures.bss.evaluate import BssEval
    from analysis.measures.options import MeasureOptions

_SOURCE_RATIOS = {ratio: f"sources_{ratio}" for ratio in ("sdr", "sir", "snr", "sar")}
_IMPROVEMENT = "sources_sdr_improvement"
AUDITORY_FEATURES = {feature: f"bss_{feature}" for feature in FEATURES}


def _compute(batch: Batch) -> list[Measured]:
    """A batch without `targets` is paired so that the mean SIR is highest."""
    from analysis.measures.bss.evaluate import BssEval

    options = batch.options
    empty = dict.fromkeys(BSS_EVAL.column_names(options), math.nan)
    results = [Measured(dict(empty)) for _ in batch.estimates]
    images = BssEval(batch.sources, distortion=options.distortion, noises=batch.noises)
    targets = _add_ratios(images, batch, results, {ratio: ratio for ratio in IMAGE_RATIOS})
    batch = replace(batch, targets=targets)
    if options.components or options.both_decompositions:
        _add_decompositions(images, batch, results)
    del images
    if options.sources:
        _add_sources(batch, results)
    return results


def _add_ratios(
    evaluator: "BssEval", batch: Batch, results: list[Measured], names: dict[str, str]
) -> list[int]:
    """Adds the ratios under the given names, and returns each estimate's source."""
    whole, frames = evaluator.measure_all(
        batch.estimates,
        batch.targets or None,
        permute=not batch.targets,
        frames=batch.options.frames,
    )
    for row, result in zip(whole.to_dict("records"), results, strict=True):
        result.target = row["source"]
        result.values |= {column: row[ratio] for ratio, column in names.items()}
        result.notes += [row["note"]] if row["note"] else []
        result.doubtful |= row["doubtful"]
    for index, rows in () if frames is None else frames.groupby("estimate"):
        result = results[index]
        result.doubtful |= bool(rows["doubtful"].any())
        for note, count in rows["note"].value_counts(sort=False).items():
            if note not in ("", TARGET_IS_SILENT, *result.notes):
                result.notes.append(f"In {count:,} of {len(rows):,} frames: {note}")
        own = rows.rename(columns=names)[["start_s", "note", *names.values()]].to_dict("records")
        result.frames = [
            old | new | {"note": " ".join(dict.fromkeys([old["note"], new["note"]])).strip()}
            for old, new in zip(result.frames or own, own, strict=True)
        ]
    return list(whole["source"])


def _add_decompositions(images: "BssEval", batch: Batch, results: list[Measured]) -> None:
    from analysis.measures.peass.features import AuditoryFeatures

    options = batch.options
    features = AuditoryFeatures(batch.sources[0].rate_hz, version=options.peass_version)
    for estimate, target, result in zip(batch.estimates, batch.targets, results, strict=True):
        if batch.sources[target].is_silent:
            continue
        try:
            parts = images.decompose(estimate, target)
        except InputError as error:
            result.notes.append(str(error))
            continue
        if options.components:
            result.components["bss"] = parts
        if options.both_decompositions and estimate.seconds < MIN_SECONDS:
            result.notes.append(TOO_SHORT)
        elif options.both_decompositions and not estimate.is_silent:
            result.values |= {AUDITORY_FEATURES[name]: q for name, q in features(parts).items()}


def _add_sources(batch: Batch, results: list[Measured]) -> None:
    from analysis.measures.bss.evaluate import BssEval

    def mixed_down(sound: Sound) -> Sound:
        return sound.with_samples(sound.samples.mean(axis=1, keepdims=True))

    mono, distortion = batch.converted(mixed_down), batch.options.distortion
    sources = BssEval(mono.sources, variant="sources", distortion=distortion, noises=mono.noises)
    earlier = [list(result.notes) for result in results]
    _add_ratios(sources, mono, results, _SOURCE_RATIOS)
    for notes, result in zip(earlier, results, strict=True):
        result.notes = notes + [f"In mono: {note}" for note in result.notes if note not in notes]
    if mixed := [target for target in set(batch.targets) if batch.is_mixed(target)]:
        before = sources.measure([mono.mixture] * len(mixed), mixed).set_index("source")["sdr"]
        for target, result in zip(batch.targets, results, strict=True):
            gained = result.values["sources_sdr"] - before.get(target, math.nan)
            result.values[_IMPROVEMENT] = gained


def _settings(options: "MeasureOptions") -> dict[str, object]:
    names = ["sources", "frames", "components", "both_decompositions"]
    names += ["peass_version"] if options.both_decompositions else []
    return {"bss_distortion": str(options.distortion)} | {n: getattr(options, n) for n in names}


BSS_EVAL = Measure(
    name="bss",
    title="BSS Eval and SI-SDR",
    cost_s=0.5,
    columns=[
        *(
            Column(name, "dB", "higher", title=name.upper(), in_frames=True)
            for name in IMAGE_RATIOS
        ),
        *(
            Column(name, "dB", "higher", headline=False, in_frames=True, option="sources")
            for name in _SOURCE_RATIOS.values()
        ),
        Column(_IMPROVEMENT, "dB", "higher", headline=False, option="sources"),
        *(
            Column(
                n, "", "higher", headline=False, option="both_decompositions", is_similarity=True
            )
            for n in AUDITORY_FEATURES.values()
        ),
    ],
    compute=_compute,
    version=2,
    version_column="measure_version",
    citation="Vincent, Gribonval and Févotte (2006); for images, Vincent et al. (2007)",
    works=("vincent2006", "vincent2007campaign"),
    takes_silence=True,
    settings=_settings,
)
