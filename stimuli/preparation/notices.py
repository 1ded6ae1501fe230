"""What the experimenter is told of newly rendered sounds."""

from collections.abc import Iterator

from protocols.support.errors import listing
from stimuli.audio import decibels
from stimuli.preparation.manifest import Manifest, PreparedTrial

_LOUDEST_DB_SPL = 120


def notices(manifest: Manifest, rendered: dict[str, PreparedTrial]) -> Iterator[str]:
    for trial in rendered.values():
        for source in trial.sources:
            if source.conversions:
                yield f"{source.path}: {'; '.join(source.conversions)}."
    if manifest.study_gain < 1:
        yield (
            f"The whole study is lowered by {-decibels(manifest.study_gain):.1f} dB "
            "to prevent clipping."
        )
    peak = max(sound.peak for trial in manifest.trials for sound in trial.audible)
    if (
        level := manifest.full_scale_db_spl + decibels(peak * manifest.study_gain)
    ) > _LOUDEST_DB_SPL:
        yield (
            f"Sounds would peak at {level:.0f} dB SPL. That can harm hearing, and loudness is not "
            f"modelled above {_LOUDEST_DB_SPL} dB. Lower full_scale_db_spl, or normalize them."
        )
    if len(rates := sorted({trial.rate_hz for trial in manifest.trials})) > 1:
        yield (
            f"Trials have the rates {listing(rates)} Hz and will play at the highest. "
            "To render them all at one, set rate_hz under [audio]."
        )
