"""Ratings from CSV, TSV and xlsx files, long or wide."""

from pathlib import Path

import pandas as pd

from analysis.ratings.columns import is_webmushra, looks_long, map_columns
from analysis.ratings.options import ReadOptions
from analysis.ratings.tidy import KEY
from analysis.ratings.webmushra import with_listeners
from analysis.ratings.wide import lengthened
from analysis.tables import BLOCK, numbers, read_grid
from protocols.study.columns import CORE_COLUMNS
from protocols.support.errors import Notify, counted, listing, refuse


def read_spreadsheet(path: Path, options: ReadOptions, notify: Notify) -> pd.DataFrame:
    grid = read_grid(path, encoding=options.encoding, sheet=options.sheet, notify=notify)
    first = grid.header_index()
    candidates = range(first, min(len(grid.rows), first + 5))
    header = next((i for i in candidates if looks_long(grid.rows[i][1], options.columns)), first)
    table = grid.table(header, notify)
    names = [column for column in table if column != BLOCK]
    mapping = map_columns(names, options.columns, path)
    if is_webmushra(names):
        table = with_listeners(table, mapping, path, options.pages_per_listener, notify)
    table = table.drop(columns=BLOCK)
    if "score" in mapping:
        table[mapping["score"]] = numbers(table[mapping["score"]], path)
    else:
        table = lengthened(table, mapping, options.attributes, path, notify)
    notify(f"{path}: " + ", ".join(f"{ours} = {theirs}" for ours, theirs in mapping.items()) + ".")
    for part in ("subject", "condition"):
        if part not in mapping:
            raise refuse(
                f"No column for the {part} was recognised among {listing(names, most=20)}.",
                f"Name it with --column {part}=NAME.",
                path,
            )
    table = _with_our_names(table, mapping)
    if unrated := int(table["score"].isna().sum()):
        notify(f"{path}: {counted(unrated, 'empty score')} left out.")
    table = table[table["score"].notna()]
    for part in (part for part in KEY if part in table):
        if (blank := table[part] == "").any():
            place = f"line {listing(table.index[blank].unique())}"
            raise refuse(f"The {mapping[part]!r} is empty.", "Fill it in.", path, place)
    _check_nothing_is_overlooked(table, options, path)
    return table


def _with_our_names(table: pd.DataFrame, mapping: dict[str, str]) -> pd.DataFrame:
    ours = pd.DataFrame({name: table[column].to_numpy() for name, column in mapping.items()})
    for column in table:
        if column not in mapping.values() and table[column].ne("").any():
            taken = column in (*CORE_COLUMNS, "repeat")
            ours[f"{column}_original" if taken else column] = table[column].to_numpy()
    ours.attrs = table.attrs
    return ours.set_axis(table.index)


def _check_nothing_is_overlooked(table: pd.DataFrame, options: ReadOptions, path: Path) -> None:
    """Ratings of different tasks or trials must not be averaged as if they were repeats."""
    key = [part for part in (*KEY, "repeat") if part in table]
    absent = [part for part in ("trial", "task") if part not in key and part not in options.columns]
    if not absent or table.duplicated(key).mean() < 0.3:
        return
    others = [column for column in table if column not in (*key, "score", "role")]
    resolving = [c for c in others if table.duplicated([*key, c]).mean() < 0.15]
    if resolving:
        column = min(resolving, key=lambda column: table[column].nunique())
        raise refuse(
            f"Listeners rated the same sounds several times, told apart by the column {column!r}.",
            f'Say what it is with --column "{absent[0]}={column}", '
            f"or average them as repeats with --column {absent[0]}=",
            path,
        )
