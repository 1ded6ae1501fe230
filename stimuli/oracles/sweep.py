"""SDR against window or filter length. The highest says how hard a mixture is (section 7.4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from protocols.study.model import OracleSettings
from protocols.support.errors import Notify, warn
from stimuli.audio import Array, Sound
from stimuli.oracles.oracle import oracle_settings, overfitting, sdr_db, separate
from stimuli.support.progress import Progress, no_progress

__all__ = ["SweepPoint", "sweep_lengths", "usual_classes"]

LENGTHS = tuple(2**power for power in range(6, 15))
_LONGEST_USUAL_FILTER = 2048


@dataclass(frozen=True)
class SweepPoint:
    oracle: str
    length: int
    sdr_db: float


def usual_classes(channels: int) -> dict[str, OracleSettings]:
    """Returns the oracles that a full sweep tries."""
    kinds = ["filter", "binary-mask", "ratio-mask", "wiener", "inversion"]
    return {kind: oracle_settings(kind) for kind in kinds if kind != "inversion" or channels > 1}


def sweep_lengths(
    sources: Sequence[Sound],
    classes: Mapping[str, OracleSettings],
    lengths: Sequence[int] | None = None,
    *,
    mixing: Array | None = None,
    notify: Notify = warn,
    progress: Progress = no_progress,
) -> list[SweepPoint]:
    """By default it tries powers of two from 64 to 16,384, or 2,048 for time-domain filters."""
    runs = [
        (name, oracle_settings(**settings.model_dump(exclude={"window"}), window=length))
        for name, settings in classes.items()
        for length in lengths or LENGTHS
        if lengths or settings.domain != "time" or length <= _LONGEST_USUAL_FILTER
    ]
    if warnings := [warning for _, each in runs if (warning := overfitting(each, sources[0]))]:
        notify(warnings[0] if lengths else f"{warnings[0]} They and longer ones are left out.")
        runs = [run for run in runs if lengths or not overfitting(run[1], sources[0])]
    points = []
    for name, settings in runs:
        estimates = separate(
            sources, settings, mixing=mixing if settings.kind == "inversion" else None
        )
        points.append(SweepPoint(name, settings.length, sdr_db(sources, estimates)))
        progress(len(points), len(runs))
    return points
