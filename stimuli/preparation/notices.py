"""What the experimenter is told of newly rendered sounds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from protocols.support.errors import Problem, counted, listing
from protocols.support.messages import Message, sentences
from stimuli.audio import decibels
from stimuli.preparation.manifest import Manifest, PreparedTrial
from stimuli.preparation.remedies import SET_RATE

_LOUDEST_DB_SPL = 120
_MOST_LINES = 3


def _conversions(trials: Iterable[PreparedTrial]) -> Iterator[str]:
    """A line for each file, but only one for all of many that had the same done to them."""
    files = {source.path: source.conversions for trial in trials for source in trial.sources}
    alike = defaultdict(list)
    for path, conversions in files.items():
        for conversion in conversions:
            alike[conversion].append(path)
    common = {conversion: paths for conversion, paths in alike.items() if paths[_MOST_LINES:]}
    for conversion, paths in common.items():
        yield f"{counted(len(paths), 'file')}: {conversion} ({listing(paths, most=2)})."
    for path, conversions in files.items():
        if own := [conversion for conversion in conversions if conversion not in common]:
            yield f"{path}: {'; '.join(own)}."


def warning_lines(warnings: Iterable[Problem]) -> Iterator[str]:
    """A line for each warning, but only one for all of many that say the same."""
    alike = defaultdict(list)
    for warning in warnings:
        alike[warning.cause, warning.remedy].append(warning)
    for first, *rest in alike.values():
        if rest[_MOST_LINES - 1 :]:
            others = listing((warning.file for warning in rest), most=2)
            same = f"The same holds for {counted(len(rest), 'more file')}: {others}."
            yield sentences(first.message, same)
        else:
            yield from (warning.message for warning in (first, *rest))


def notices(manifest: Manifest, rendered: dict[str, PreparedTrial]) -> Iterator[str]:
    yield from _conversions(rendered.values())
    if manifest.study_gain < 1:
        yield (
            f"The whole study is lowered by {-decibels(manifest.study_gain):.1f} dB "
            "to prevent clipping."
        )
    peak = max(sound.peak for trial in manifest.trials for sound in trial.audible)
    if (
        level := manifest.full_scale_db_spl + decibels(peak * manifest.study_gain)
    ) > _LOUDEST_DB_SPL:
        yield sentences(
            f"Sounds would peak at {level:.0f} dB SPL. That can harm hearing, and loudness is not "
            f"modelled above {_LOUDEST_DB_SPL} dB.",
            Message("Lower full_scale_db_spl, or normalize them.", code="study_too_loud"),
        )
    if len(rates := sorted({trial.rate_hz for trial in manifest.trials})) > 1:
        yield sentences(
            f"Trials have the rates {listing(rates)} Hz and will play at the highest.",
            "To render them all at one,",
            SET_RATE,
        )
