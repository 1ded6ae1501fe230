"""Reading what was stored before each measure had its own cache and rows had `doubtful`.

The words and names here are those of the stored files, so they never change.
"""

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from analysis.measures.declaration import Measure, Measured
from analysis.measures.options import MeasureOptions
from protocols.support.files import short_hash

_VERSION = 2
_OPTIONS = (
    "MeasureOptions(only={0.only!r}, peass_version={0.peass_version}, peass_weights=None, "
    "distortion={0.distortion!r}, sources={0.sources}, both_decompositions="
    "{0.both_decompositions}, frames={0.frames!r}, components=None, align={0.align})"
)
_COLUMNS = """sdr isr sir sar q_overall q_target q_interference q_artifacts ops tps ips aps
    peass_sdr peass_isr peass_sir peass_sar suppression_db gain_spread_db roughness_db sources_sdr
    sources_sir sources_snr sources_sar bss_q_overall bss_q_target bss_q_interference
    bss_q_artifacts si_sdr sdr_improvement si_sdr_improvement sources_sdr_improvement two_f
    avg_mod_diff1 adb audible_steps level_error_db loudness_error loudness_error_rms"""


def was_doubtful(notes: Iterable[object]) -> bool:
    """Those releases marked a doubtful row by one word in its note."""
    return any("mislead" in str(note) for note in notes)


def cached_earlier(
    folder: Path, measure: Measure, options: MeasureOptions, content: Sequence[str]
) -> Measured | None:
    """A measure's share of the file that held all of a sound's results. Raises if there is none."""
    columns, names = _COLUMNS.split(), measure.column_names(options)
    if measure.version != _VERSION or not set(names) <= set(columns):
        return None
    settings = _OPTIONS.format(options)
    if options.only in ("global", None):
        settings += repr([name for name in columns if name in options.measure_columns])
    name = short_hash(_VERSION, settings, list(content), length=32)
    old = Measured(**json.loads((folder / f"{name}.json").read_bytes()))
    values = {name: old.values.get(name, math.nan) for name in names}
    frames = old.frames if any(column.in_frames for column in measure.columns) else []
    return Measured(values, old.notes, was_doubtful(old.notes), frames)
