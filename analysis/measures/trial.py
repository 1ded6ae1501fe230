"""All measures of some estimates against one set of references: the unit of parallel work."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.measures.bss.evaluate import ESTIMATE_IS_SILENT, TARGET_IS_SILENT, BssEval
from analysis.measures.decomposition import Decomposition
from analysis.measures.delay import apparent_delay
from analysis.measures.options import IMAGE_RATIOS, SOURCE_RATIOS, MeasureOptions
from analysis.measures.plain_ratios import plain_sdrs
from protocols.errors import InputError
from stimuli.audio import Sound
from stimuli.oracles.oracle import mixture_of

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
    """Sounds of one shape."""

    references: Sequence[Sound]
    estimates: Sequence[Sound]
    options: MeasureOptions
    targets: Sequence[int]
    """Each estimate's reference."""
    noises: Sequence[Sound] = ()


def measure_work(work: Work) -> list[Result]:
    silent = {target for target in set(work.targets) if work.references[target].is_silent}
    results = [Result(notes=[TARGET_IS_SILENT] * (target in silent)) for target in work.targets]
    rest = [
        row for row in zip(work.estimates, work.targets, results, strict=True) if not row[2].notes
    ]
    if not rest:
        return results
    estimates, targets, open_results = zip(*rest, strict=True)
    work = replace(work, estimates=estimates, targets=targets)
    for estimate, target, result in rest:
        if estimate.is_silent:
            result.notes.append(ESTIMATE_IS_SILENT)
        elif delay := apparent_delay(work.references[target], estimate):
            result.notes.append(
                f"The estimate seems {abs(delay)} samples {'late' if delay > 0 else 'early'} "
                f"({1000 * abs(delay) / estimate.rate_hz:.2f} ms), which counts as distortion."
            )
    if work.options.only != "peass":
        _add_images(work, open_results)
        _add_plain_ratios(work, open_results)
        if work.options.sources:
            _add_sources(work, open_results)
    if work.options.only != "bss":
        for target in dict.fromkeys(targets):
            references = list(work.references)
            references.insert(0, references.pop(target))
            own = [(e, result) for e, t, result in rest if t == target and _suits_peass(e, result)]
            _add_peass(references, own, work.options)
    return results


def _add_images(work: Work, results: Sequence[Result]) -> None:
    options = work.options
    images = BssEval(work.references, distortion=options.distortion, noises=work.noises)
    _add_ratios(images, work, results, {ratio: ratio for ratio in IMAGE_RATIOS})
    if not (options.components or options.both_decompositions):
        return
    from analysis.measures.peass.features import AuditoryFeatures

    features = AuditoryFeatures(work.references[0].rate_hz, version=options.peass_version)
    for estimate, target, result in zip(work.estimates, work.targets, results, strict=True):
        try:
            parts = images.decompose(estimate, target)
        except InputError as error:
            result.notes.append(str(error))
            continue
        if options.components:
            result.components["bss"] = parts
        if options.both_decompositions and _suits_peass(estimate, result):
            result.values |= {f"bss_{name}": q for name, q in features(parts).items()}


def _is_mixed(work: Work, target: int) -> bool:
    sounds = enumerate([*work.references, *work.noises])
    return any(not sound.is_silent for index, sound in sounds if index != target)


def _add_plain_ratios(work: Work, results: Sequence[Result]) -> None:
    mixture = [*work.references, *work.noises]
    before = {
        target: plain_sdrs(work.references[target], mixture)
        for target in set(work.targets)
        if _is_mixed(work, target)
    }
    for estimate, target, result in zip(work.estimates, work.targets, results, strict=True):
        sdr, result.values["si_sdr"] = plain_sdrs(work.references[target], [estimate])
        if target in before:
            result.values["sdr_improvement"] = sdr - before[target][0]
            result.values["si_sdr_improvement"] = result.values["si_sdr"] - before[target][1]
        else:
            result.notes.append("With no other source, there is no mixture to improve on.")


def _add_sources(work: Work, results: Sequence[Result]) -> None:
    references, noises, estimates = (
        [sound.with_samples(sound.samples.mean(axis=1, keepdims=True)) for sound in sounds]
        for sounds in (work.references, work.noises, work.estimates)
    )
    distortion = work.options.distortion
    sources = BssEval(references, variant="sources", distortion=distortion, noises=noises)
    names = {ratio: f"sources_{ratio}" for ratio in SOURCE_RATIOS}
    _add_ratios(sources, replace(work, estimates=estimates), results, names)
    if mixed := [target for target in set(work.targets) if _is_mixed(work, target)]:
        mixture = mixture_of([*references, *noises])
        before = sources.measure([mixture] * len(mixed), mixed).set_index("source")["sdr"]
        for target, result in zip(work.targets, results, strict=True):
            if target in mixed:
                gained = result.values["sources_sdr"] - float(before[target])
                result.values["sources_sdr_improvement"] = gained


def _add_ratios(
    evaluator: BssEval, work: Work, results: Sequence[Result], names: dict[str, str]
) -> None:
    if work.options.frames:
        whole, frames = evaluator.measure_with_frames(
            work.estimates, work.options.frames, work.targets
        )
    else:
        whole, frames = evaluator.measure(work.estimates, work.targets), None
    for row, result in zip(whole.to_dict("records"), results, strict=True):
        result.values |= {column: row[ratio] for ratio, column in names.items()}
        result.notes += [row["note"]] if row["note"] else []
    for index, rows in () if frames is None else frames.groupby("estimate"):
        result = results[index]
        for note, count in rows["note"].value_counts(sort=False).items():
            if note not in ("", TARGET_IS_SILENT, ESTIMATE_IS_SILENT, *result.notes):
                result.notes.append(f"In {count:,} of {len(rows):,} frames: {note}")
        own = rows.rename(columns=names)[["start_s", "note", *names.values()]].to_dict("records")
        result.frames = [
            old | new | {"note": " ".join(dict.fromkeys([old["note"], new["note"]])).strip()}
            for old, new in zip(result.frames or own, own, strict=True)
        ]


def _suits_peass(estimate: Sound, result: Result) -> bool:
    if estimate.seconds < MIN_PEASS_SECONDS:
        result.notes.append(f"PEASS needs at least {MIN_PEASS_SECONDS} s.")
    # Assimilation would fill a silent estimate with its reference, and score it as perfect.
    return estimate.seconds >= MIN_PEASS_SECONDS and not estimate.is_silent


def _add_peass(
    references: Sequence[Sound], pairs: Sequence[tuple[Sound, Result]], options: MeasureOptions
) -> None:
    """For estimates of the first reference."""
    from analysis.measures.band_gains import BandGains
    from analysis.measures.peass.measure import measure_peass

    if not pairs:
        return
    measured = measure_peass(
        references,
        [estimate for estimate, _ in pairs],
        version=options.peass_version,
        components=options.components is not None,
    )
    for (_, result), (values, parts) in zip(pairs, measured, strict=True):
        result.values |= values
        if parts:
            result.components["peass"] = parts
    band_gains = BandGains(references)
    for estimate, result in pairs:
        result.values |= band_gains(estimate)
