"""webMUSHRA's result files: mushra, lms, lss, bs1116 and paired_comparison."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from analysis.ratings.columns import map_columns, plain
from analysis.ratings.long import read_long
from analysis.ratings.source import Source
from analysis.ratings.tools import page_types, pairs
from analysis.ratings.tools.shifted_rows import Row, realigned
from analysis.ratings.tools.submissions import with_listeners
from analysis.tables import BLOCK, Grid

_LIKERT = page_types.RATED[1]
_COLUMNS = {
    "mushra": ("ratingstimulus", "ratingscore"),
    _LIKERT: ("stimuli", "stimulirating"),
    "bs1116": ("ratingnonreference", "ratingnonreferencescore", "ratingreferencescore"),
    "paired_comparison": ("choicenonreference", "choiceanswer"),
}
"""Each type of page is known by its columns: the system's, and then those of the answer."""


def _type_of(cells: Sequence[str]) -> str | None:
    if not any(cell[:5].lower() == "trial" and plain(cell) == "trialid" for cell in cells):
        return None
    # A Likert page with several scales numbers their columns.
    names = {"stimulirating" if name == "stimulirating1" else name for name in map(plain, cells)}
    return next((kind for kind, columns in _COLUMNS.items() if names.issuperset(columns)), None)


def wrote(grid: Grid) -> bool:
    return bool(_type_of(grid.rows[0][1]))


def _sections(grid: Grid) -> dict[str, list[list[Row]]]:
    """Returns each header with the rows below it, by type of page."""
    sections: dict[str, list[list[Row]]] = defaultdict(list)
    current: list[Row] = []
    for row in grid.rows:
        if kind := _type_of(row[1]):
            # The two Likert files have the same columns.
            kind = page_types.SHORT_NAMES.get(grid.path.stem, kind) if kind == _LIKERT else kind
            sections[kind].append(current := [])
        current.append(row)
    return sections


def read(grid: Grid, source: Source) -> pd.DataFrame:
    return read_files([grid], source)


def read_files(grids: Sequence[Grid], source: Source) -> pd.DataFrame:
    by_type: dict[str, list[tuple[Grid, list[list[Row]]]]] = defaultdict(list)
    for grid in grids:
        for kind, sections in _sections(grid).items():
            by_type[kind].append((grid, sections))
    rows = {k: sum(len(s) - 1 for _, f in found for s in f) for k, found in by_type.items()}
    kind = page_types.chosen_type(rows, source)
    if len(by_type[kind]) > 1:
        names = " and ".join(grid.path.name for grid, _ in by_type[kind])
        raise source.refuse(f"{names} hold the same type of page.", "Name the files to read.")
    grid, sections = by_type[kind][0]
    source = replace(source, path=grid.path)
    aligned = [row for section in sections for row in realigned(section, source)]
    return _ratings(Grid(grid.path, aligned).table(0, source.notify), kind, source)


def _ratings(table: pd.DataFrame, kind: str, source: Source) -> pd.DataFrame:
    named = {plain(column): column for column in table}
    if is_likert := kind in page_types.SHORT_NAMES.values():
        system, stem = _COLUMNS[_LIKERT]
        names = [name for name in named if name.startswith(stem)]
    else:
        system, *names = _COLUMNS[kind]
    answers = [named[name] for name in names]
    known = {"trial": named["trialid"], "condition": named[system], "score": answers[0]}
    mapping = map_columns(table, source, known)
    table = with_listeners(table, mapping, source).drop(columns=BLOCK)
    if kind in pairs.KINDS:
        table = pairs.with_scores(table, kind, answers, mapping, source)
    elif len(answers) > 1 and "score" not in source.options.columns:
        table = scales_as_tasks(table, answers, mapping)
    tool = "webMUSHRA's Likert pages" if is_likert else "webMUSHRA"
    return read_long(table, mapping, source, tool)


def scales_as_tasks(
    table: pd.DataFrame, scales: list[str], mapping: dict[str, str]
) -> pd.DataFrame:
    """A page with several scales has a task for each. `mapping` is changed to match."""
    rest, test = table.drop(columns=scales), mapping.get("task")
    mapping |= {"task": "(each scale)", "score": "(the scales)"}
    long = pd.concat(
        rest.assign(
            **{mapping["task"]: rest[test] + f": {scale}" if test else scale},
            **{mapping["score"]: table[scale]},
        )[table[scale] != ""]
        for scale in scales
    ).sort_index(kind="stable")
    long.attrs = table.attrs
    return long
