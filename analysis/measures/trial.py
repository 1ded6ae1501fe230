"""All measures of some estimates against one set of references: the unit of parallel work."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from analysis.measures.bss.evaluate import BssEval
from analysis.measures.bss.rows import ESTIMATE_IS_SILENT, TARGET_IS_SILENT
from analysis.measures.decomposition import Decomposition
from analysis.measures.options import IMAGE_RATIOS, SOURCE_RATIOS, MeasureOptions
from analysis.measures.overall.pair import Pair
from analysis.measures.plain_ratios import plain_sdrs
from protocols.support.errors import InputError
from stimuli.audio import Sound, summed
from stimuli.dsp.delay import describe_delay, waveform_match
from stimuli.preparation.recording import Recording

MIN_PEASS_SECONDS = 0.15


@dataclass
class Result:
    """Of one estimate."""

    values: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    frames: list[dict[str, Any]] = field(default_factory=list)
    components: dict[str, Decomposition] = field(default_factory=dict)
    target: int = 0


@dataclass(frozen=True)
class Work:
    """Sounds of one shape."""

    references: Sequence[Sound]
    estimates: Sequence[Sound]
    options: MeasureOptions
    targets: Sequence[int]
    """Each estimate's reference. With none, BSS Eval pairs each with its own."""
    noises: Sequence[Sound] = ()
    pairs: Sequence[Pair] = ()
    """Each estimate and its target as they were given, for the overall measures."""

    @classmethod
    def overall_only(cls, pair: Pair, options: MeasureOptions) -> "Work":
        """Holds no samples of files."""
        return cls((), (), options, [0], pairs=[pair])

    def portable(self) -> "Work":
        """For a worker that cannot see our disk."""
        load = cache(Recording.loaded)
        pairs = [replace(p, target=load(p.target), estimate=load(p.estimate)) for p in self.pairs]
        return replace(self, pairs=pairs)


def measure_work(work: Work) -> list[Result]:
    results = [Result(target=target) for target in work.targets or [0] * len(work.estimates)]
    if work.options.only != "global":
        _add_decomposed(work, results)
    if work.options.has("global"):
        _add_overall(work, results)
    return results


def _add_overall(work: Work, results: Sequence[Result]) -> None:
    from analysis.measures.overall.measure import measure_overall

    for pair, result in zip(work.pairs, results, strict=True):
        overall = measure_overall(pair)
        result.values |= overall.values
        # Otherwise they were reported when the sounds were loaded.
        if work.options.only == "global" and overall.conversions:
            result.notes.append(sentence(overall.conversions))
        result.notes += overall.notes


def sentence(clauses: Sequence[str]) -> str:
    text = "; ".join(clauses)
    return f"{text[0].upper()}{text[1:]}."


def _add_decomposed(work: Work, results: Sequence[Result]) -> None:
    options = work.options
    if options.has("bss"):
        _add_images(work, results)
        work = replace(work, targets=[result.target for result in results])
        _add_plain_ratios(work, results)
        if options.sources:
            _add_sources(work, results)
    for target in dict.fromkeys(work.targets):
        references = list(work.references)
        references.insert(0, references.pop(target))
        pairs = [
            pair for pair in zip(work.estimates, results, strict=True) if pair[1].target == target
        ]
        if references[0].is_silent:
            for _, result in pairs:
                result.values, result.notes, result.components = {}, [TARGET_IS_SILENT], {}
                result.frames = []
            continue
        for estimate, result in pairs:
            result.notes[:0] = _first_notes(references[0], estimate)
        if options.has("peass"):
            _add_peass(references, [pair for pair in pairs if _suits_peass(*pair)], options)


def _first_notes(target: Sound, estimate: Sound) -> list[str]:
    if estimate.is_silent:
        return [ESTIMATE_IS_SILENT]
    if delay := waveform_match(target, estimate).delay:
        lateness = describe_delay(delay, target.rate_hz)
        return [f"The estimate seems {lateness}, which BSS Eval and PEASS count as distortion."]
    return []


def _add_images(work: Work, results: Sequence[Result]) -> None:
    options = work.options
    images = BssEval(work.references, distortion=options.distortion, noises=work.noises)
    _add_ratios(images, work, results, {ratio: ratio for ratio in IMAGE_RATIOS})
    if not (options.components or options.both_decompositions):
        return
    from analysis.measures.peass.features import AuditoryFeatures

    features = AuditoryFeatures(work.references[0].rate_hz, version=options.peass_version)
    for estimate, result in zip(work.estimates, results, strict=True):
        if work.references[result.target].is_silent:
            continue
        try:
            parts = images.decompose(estimate, result.target)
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
    mixture = summed([*work.references, *work.noises])
    before = {
        target: plain_sdrs(work.references[target], mixture)
        for target in set(work.targets)
        if _is_mixed(work, target)
    }
    for estimate, target, result in zip(work.estimates, work.targets, results, strict=True):
        sdr, result.values["si_sdr"] = plain_sdrs(work.references[target], estimate)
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
    earlier = [list(result.notes) for result in results]
    _add_ratios(sources, replace(work, estimates=estimates), results, names)
    for notes, result in zip(earlier, results, strict=True):
        result.notes = notes + [f"In mono: {note}" for note in result.notes if note not in notes]
    if mixed := [target for target in set(work.targets) if _is_mixed(work, target)]:
        mixture = summed([*references, *noises])
        before = sources.measure([mixture] * len(mixed), mixed).set_index("source")["sdr"]
        for target, result in zip(work.targets, results, strict=True):
            if target in mixed:
                gained = result.values["sources_sdr"] - float(before[target])
                result.values["sources_sdr_improvement"] = gained


def _add_ratios(
    evaluator: BssEval, work: Work, results: Sequence[Result], names: dict[str, str]
) -> None:
    whole, frames = evaluator.measure_all(
        work.estimates, work.targets or None, permute=not work.targets, frames=work.options.frames
    )
    for row, result in zip(whole.to_dict("records"), results, strict=True):
        result.target = row["source"]
        result.values |= {column: row[ratio] for ratio, column in names.items()}
        result.notes += [row["note"]] if row["note"] else []
    for index, rows in () if frames is None else frames.groupby("estimate"):
        result = results[index]
        for note, count in rows["note"].value_counts(sort=False).items():
            if note not in ("", TARGET_IS_SILENT, *result.notes):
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
    from analysis.measures.peass.doubts import doubts
    from analysis.measures.peass.measure import measure_peass

    if not pairs:
        return
    measured = measure_peass(
        references,
        [estimate for estimate, _ in pairs],
        version=options.peass_version,
        components=options.components is not None,
    )
    for (estimate, result), (values, parts) in zip(pairs, measured, strict=True):
        result.values |= values
        result.notes += doubts(references, estimate, values)
        if parts:
            result.components["peass"] = parts
    band_gains = BandGains(references)
    for estimate, result in pairs:
        result.values |= band_gains(estimate)
