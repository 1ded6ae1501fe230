"""The measures table, gathered from the results of single estimates."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from analysis.measures.campaign import campaign_table
from analysis.measures.declaration import Measure, Measured
from analysis.measures.entries import Entry, Key, sentence
from analysis.measures.options import MeasureOptions
from analysis.measures.registry import declared_columns
from protocols.support.errors import listing, refuse
from protocols.support.files import file_stem, short_hash
from stimuli.audio import write_sound

__all__ = ["Measures", "campaign_table"]


@dataclass(frozen=True)
class Measures:
    """docs/measures.md describes the columns."""

    table: pd.DataFrame
    frames: pd.DataFrame
    failed: tuple[Key, ...]
    """Sounds that could not be read or measured. Their rows give the reason."""


def check_columns(measure: Measure, result: Measured, options: MeasureOptions) -> None:
    """Refuses a result that does not have the declared columns, or none and a reason."""
    declared, given = set(measure.column_names(options)), set(result.values)
    in_frames = {"start_s", "note", *(c.name for c in measure.columns if c.in_frames)}
    if extra := (given - declared) | (set().union(*result.frames) - in_frames):
        cause = f"The measure {measure.name} gave the undeclared column {listing(sorted(extra))}."
        raise refuse(cause, "Add that to its columns.")
    if (lacking := declared - given) and (given or not (result.notes or result.failure)):
        cause = f"The measure {measure.name} left out its column {listing(sorted(lacking))}."
        raise refuse(cause, "Give NaN for an empty value.")


def write_components(result: Measured, key: Key, folder: Path | None) -> None:
    names = [n if n == file_stem(n) else f"{file_stem(n)}-{short_hash(n, length=6)}" for n in key]
    for kind, parts in result.components.items():
        for name, sound in vars(parts).items():
            write_sound(Path(folder or "", *names, f"{kind}_{name}.wav"), sound)


def row_notes(results: Sequence[Measured], remarks: Sequence[str] = ()) -> list[str]:
    """Every measure reads the sound alike, so the first tells what was done to it."""
    notes = [sentence([*remarks, *results[0].conversions])]
    for result in results:
        notes += [f"Not measured. {result.failure}"] if result.failure else result.notes
    return list(dict.fromkeys(filter(None, notes)))


def tabulate(entries: Sequence[Entry], options: MeasureOptions) -> Measures:
    rows, frames, labels = [], [], list(entries[0].labels) if entries else []
    for entry in entries:
        names = {"trial": entry.key[0], "condition": entry.key[1], **entry.labels}
        results = list(entry.results.values())
        values = {name: value for result in results for name, value in result.values.items()}
        rows.append(names | values | {"note": " ".join(row_notes(results, entry.remarks))})
        frames += [names | frame for result in results for frame in result.frames]
    columns = options.measure_columns
    table = pd.DataFrame(rows, columns=["trial", "condition", *columns, *labels, "note"])
    doubtful = [any(result.doubtful for result in entry.results.values()) for entry in entries]
    silent = [any(result.silent for result in entry.results.values()) for entry in entries]
    ratios = [c.name for c in declared_columns().values() if c.in_frames and c.name in columns]
    source = ["source"] if "source" in labels else []
    return Measures(
        table.assign(**options.provenance, doubtful=doubtful, silent=silent),
        pd.DataFrame(frames, columns=["trial", "condition", "start_s", *ratios, "note", *source]),
        tuple(entry.key for entry in entries if any(r.failure for r in entry.results.values())),
    )
