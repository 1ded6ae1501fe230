"""All measures of some estimates against one set of references: the unit of parallel work."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from analysis.measures.band_gains import BandGains
from analysis.measures.bss.evaluate import BssEval
from analysis.measures.decomposition import Decomposition
from analysis.measures.delay import apparent_delay
from analysis.measures.options import IMAGE_RATIOS, SOURCE_RATIOS, MeasureOptions
from analysis.measures.peass.features import AuditoryFeatures
from analysis.measures.peass.measure import measure_peass
from stimuli.audio import Sound

MIN_PEASS_SECONDS = 0.15


@dataclass
class Result:
    """Of one estimate."""

    values: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    frames: list[dict[str, Any]] = field(default_factory=list)
    components: dict[str, Decomposition] = field(default_factory=dict)


@dataclass(frozen=True)
class Work:
    """Sounds of one shape. The first reference is the target."""

    references: Sequence[Sound]
    estimates: Sequence[Sound]
    options: MeasureOptions
    noises: Sequence[Sound] = ()


def measure_work(work: Work) -> list[Result]:
    target = work.references[0]
    if target.is_silent:
        return [Result(notes=["The target is silent."]) for _ in work.estimates]
    results = [Result() for _ in work.estimates]
    for estimate, result in zip(work.estimates, results, strict=True):
        if estimate.is_silent:
            result.notes.append("The estimate is silent.")
        elif delay := apparent_delay(target, estimate):
            result.notes.append(
                f"The estimate seems {abs(delay)} samples {'late' if delay > 0 else 'early'} "
                f"({1000 * abs(delay) / target.rate_hz:.2f} ms), which counts as distortion."
            )
    if work.options.only != "peass":
        _add_bss_eval(work, results)
    if work.options.only != "bss":
        _add_peass(work, results)
    return results


def _mono(sounds: Sequence[Sound]) -> list[Sound]:
    return [sound.with_samples(sound.samples.mean(axis=1, keepdims=True)) for sound in sounds]


def _add_bss_eval(work: Work, results: list[Result]) -> None:
    options, target = work.options, work.references[0]
    images = BssEval(work.references, distortion=options.distortion, noises=work.noises)
    _add_ratios(images, work.estimates, options, results, {r: r for r in IMAGE_RATIOS})
    if options.sources:
        references, noises = _mono(work.references), _mono(work.noises)
        sources = BssEval(
            references, variant="sources", distortion=options.distortion, noises=noises
        )
        names = {ratio: f"sources_{ratio}" for ratio in SOURCE_RATIOS}
        _add_ratios(sources, _mono(work.estimates), options, results, names)
    features = AuditoryFeatures(target.rate_hz, version=options.peass_version)
    unknowns = len(work.references) * target.channels * options.distortion.delays
    for estimate, result in zip(work.estimates, results, strict=True):
        if target.frames < 4 * unknowns:
            result.notes.append("The clip is too short for the filters, so SIR and SAR mislead.")
        if options.components or options.both_decompositions:
            parts = images.decompose(estimate)
            if options.components:
                result.components["bss"] = parts
            if options.both_decompositions and _suits_peass(estimate, result):
                result.values |= {f"bss_{name}": q for name, q in features(parts).items()}


def _add_ratios(
    evaluator: BssEval,
    estimates: Sequence[Sound],
    options: MeasureOptions,
    results: list[Result],
    names: dict[str, str],
) -> None:
    targets = [0] * len(estimates)
    rows = evaluator.measure(estimates, targets).to_dict("records")
    for row, result in zip(rows, results, strict=True):
        result.values |= {column: row[ratio] for ratio, column in names.items()}
        result.notes += [row["note"]] if row["note"] else []
    if options.frames:
        table = evaluator.measure_frames(estimates, options.frames, targets)
        for index, rows in table.groupby("estimate"):
            own = rows.rename(columns=names)[["start_s", "note", *names.values()]].to_dict(
                "records"
            )
            earlier = results[index].frames or own
            results[index].frames = [new | old for new, old in zip(own, earlier, strict=True)]


def _suits_peass(estimate: Sound, result: Result) -> bool:
    if estimate.seconds < MIN_PEASS_SECONDS:
        result.notes.append(f"PEASS needs at least {MIN_PEASS_SECONDS} s.")
    # Assimilation would fill a silent estimate with its reference, and score it as perfect.
    return estimate.seconds >= MIN_PEASS_SECONDS and not estimate.is_silent


def _add_peass(work: Work, results: list[Result]) -> None:
    pairs = [pair for pair in zip(work.estimates, results, strict=True) if _suits_peass(*pair)]
    measured = measure_peass(
        work.references,
        [estimate for estimate, _ in pairs],
        version=work.options.peass_version,
        components=work.options.components is not None,
    )
    for (_, result), (values, parts) in zip(pairs, measured, strict=True):
        result.values |= values
        if parts:
            result.components["peass"] = parts
    if pairs:
        band_gains = BandGains(work.references)
        for estimate, result in pairs:
            result.values |= band_gains(estimate)
