"""Objective measures of the sounds, from a table such as `measure` writes."""

import math
from collections.abc import Sequence
from pathlib import Path

from analysis.comparison.directions import described
from analysis.comparison.tables import stated_directions
from analysis.measures.campaign import is_doubtful
from analysis.measures.declaration import Column
from analysis.predictors.dataset import feature_names, keyed, read_measures
from analysis.showcase.scores import Key, Score, Scores, printed
from analysis.showcase.selection import Selection
from protocols.study.model import Study
from protocols.support.errors import Notify, listing, refuse
from protocols.support.files import fold


def measured_scores(
    path: Path, wanted: Sequence[str], study: Study, selection: Selection, notify: Notify
) -> list[Scores]:
    """Returns the `wanted` columns of the table at `path`, or else all but the minor ones."""
    table = read_measures(path, notify=notify)
    by_sound, names = keyed(table), feature_names(table, wanted)
    columns = described(names, (), (), stated_directions(table))
    if not wanted:
        names = tuple(n for n in names if n not in columns or columns[n].headline) or names
    shown = [
        (trial.name, name)
        for trial in selection.trials
        for name in study.conditions(trial)
        if name in selection.conditions
    ]
    found = by_sound.to_dict("index")
    rows = {key: row for key in shown if (row := found.get((fold(key[0]), fold(key[1]))))}
    if not rows:
        remedy = "Its columns trial and condition must hold the study's names."
        raise refuse("It has no row for any of these sounds.", remedy, path)
    if lacking := ["/".join(key) for key in shown if key not in rows]:
        notify(f"{path} has no row for {listing(lacking)}.")
    doubtful = {k for k, row in rows.items() if is_doubtful(row.get("doubtful"), row.get("note"))}
    return [
        _of_measure(
            name,
            columns.get(name),
            {key: float(row[name]) for key, row in rows.items() if not math.isnan(row[name])},
            doubtful,
            selection,
        )
        for name in names
    ]


def _of_measure(
    name: str,
    column: Column | None,
    values: dict[Key, float],
    doubtful: set[Key],
    selection: Selection,
) -> Scores:
    unit = f" {column.unit}" if column and column.unit else ""
    largest = max((abs(value) for value in values.values() if math.isfinite(value)), default=0)
    decimals = 1 if largest >= 10 or unit == " dB" else 2 if largest > 1 else 3
    sounds = {
        key: Score(
            printed(value, decimals) + unit + ("*" if key in doubtful else ""),
            "this sound's measures may mislead" if key in doubtful else "",
        )
        for key, value in values.items()
    }
    overall = {}
    for condition in selection.conditions:
        own = [values.get((trial.name, condition), math.nan) for trial in selection.trials]
        # A mean of fewer trials could not be compared with its neighbours.
        if not math.isnan(mean := sum(own) / len(own)):
            overall[condition] = Score(printed(mean, decimals) + unit)
    sentences = [
        "Computed from the sounds, without listeners.",
        f"{column.better.capitalize()} is better." if column else "",
        "“Overall” is the mean of the trials shown, where each has a value.",
        "* Some of this sound's measures may mislead." if doubtful & set(values) else "",
    ]
    title = column.title if column else name
    return Scores(title, " ".join(filter(None, sentences)), sounds, overall)
