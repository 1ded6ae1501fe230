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
_SIGNATURES = {
    "mushra": {"ratingstimulus", "ratingscore"},
    _LIKERT: {"stimuli", "stimulirating"},
    "bs1116": {"ratingnonreference", "ratingreferencescore", "ratingnonreferencescore"},
    "paired_comparison": {"choicenonreference", "choiceanswer"},
}
_PAIR_COLUMNS = {
    "paired_comparison": ("choicenonreference", "choiceanswer"),
    "bs1116": ("ratingnonreference", "ratingnonreferencescore", "ratingreferencescore"),
}


def _type_of(cells: Sequence[str]) -> str | None:
    if not any(cell[:5].lower() == "trial" and plain(cell) == "trialid" for cell in cells):
        return None
    names = {plain(cell).removesuffix("1") for cell in cells}
    return next((kind for kind, signature in _SIGNATURES.items() if signature <= names), None)


def wrote(grid: Grid) -> bool:
    return bool(_type_of(grid.rows[0][1]))


def _sections(grid: Grid) -> dict[str, list[list[Row]]]:
    """By type of page, each header with the rows below it."""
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
    table = Grid(grid.path, aligned).table(0, source.notify)
    named = {plain(column): column for column in table}
    return (_pairs if kind in pairs.KINDS else _ratings)(table, named, kind, source)


def _pairs(table: pd.DataFrame, named: dict[str, str], kind: str, source: Source) -> pd.DataFrame:
    system, *answers = (named[name] for name in _PAIR_COLUMNS[kind])
    known = dict.fromkeys(("task", "role", "repeat"), "")
    known |= {"trial": named["trialid"], "condition": system, "score": answers[0]}
    mapping = map_columns(table, source, known)
    table = with_listeners(table, mapping, source).drop(columns=BLOCK)
    table = pairs.with_scores(table, kind, answers, mapping, source)
    return read_long(table, mapping, source, "webMUSHRA")


def _ratings(table: pd.DataFrame, named: dict[str, str], kind: str, source: Source) -> pd.DataFrame:
    is_mushra = kind == "mushra"
    stem = "ratingscore" if is_mushra else "stimulirating"
    scales = [
        column
        for name, column in named.items()
        if name == stem or (not is_mushra and name.startswith(stem))
    ]
    # All other columns are the questionnaire, whatever they are called.
    known = dict.fromkeys(("task", "role", "repeat"), "") | {
        "trial": named["trialid"],
        "condition": named["ratingstimulus" if is_mushra else "stimuli"],
        "score": scales[0],
    }
    mapping = map_columns(table, source, known)
    table = with_listeners(table, mapping, source).drop(columns=BLOCK)
    if len(scales) > 1 and "score" not in source.options.columns:
        table = scales_as_tasks(table, scales, mapping)
    tool = "webMUSHRA" if is_mushra else "webMUSHRA's Likert pages"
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
