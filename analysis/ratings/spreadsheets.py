"""Ratings from CSV, TSV and xlsx files: a known tool's, or any long or wide table."""

import pandas as pd

from analysis.ratings.columns import is_our_table, looks_long, map_columns
from analysis.ratings.long import read_long
from analysis.ratings.source import Source
from analysis.ratings.summary_rows import without_summary_rows
from analysis.ratings.tools import golisten, jspsych, pymushra, qualtrics, webmushra
from analysis.ratings.wide.headers import with_stacked_names
from analysis.ratings.wide.slots import from_slots
from analysis.ratings.wide.table import is_wide, read_wide
from analysis.tables import BLOCK, Grid, as_numbers
from protocols.support.errors import listing

_MOST_TITLES = 10


def read_spreadsheet(source: Source) -> pd.DataFrame:
    grid = source.grid()
    for start in range(min(len(grid.rows), _MOST_TITLES + 1)):
        below = Grid(grid.path, grid.rows[start:])
        for tool in (webmushra, pymushra, qualtrics, golisten):
            if tool.wrote(below):
                _tell_of_titles(grid, start, source)
                return tool.read(below, source)
    table = _table(grid, source)
    if not is_our_table(list(table.columns)):
        is_measured = any(column.endswith("measure_version") for column in table)
        if is_measured and not ({"subject", "score"} & {*table, *source.options.columns}):
            cause = "It holds objective measures, and no listener's ratings."
            raise source.refuse(cause, "To test the systems by their measures, use `compare`.")
        table = jspsych.rated_screens(table, source)
        table = from_slots(without_summary_rows(table, source), source).copy()
    mapping = map_columns(table, source)
    if is_wide(table, mapping, source):
        return read_wide(table, mapping, source)
    return read_long(table, mapping, source)


def _tell_of_titles(grid: Grid, count: int, source: Source) -> None:
    if count:
        source.tell(f"taken as titles: line {listing(line for line, _ in grid.rows[:count])}.")


def _table(grid: Grid, source: Source) -> pd.DataFrame:
    first = grid.header_index()
    candidates = range(first, min(len(grid.rows), first + 5))
    given = source.options.columns
    header = next((i for i in candidates if looks_long(grid.rows[i][1], given)), None)
    if header is None:
        grid, header = with_stacked_names(grid, first)
    line, names = grid.rows[header]
    values, wrong = as_numbers(pd.Series(names))
    if not wrong.any() and not values.dropna().diff().dropna().eq(1).all():
        cause = "The first row holds numbers, not names."
        raise source.refuse(cause, "Add a row that names the columns.", f"line {line}")
    _tell_of_titles(grid, header, source)
    return grid.table(header, source.notify).drop(columns=BLOCK)
