"""Anybody's table of measures, brought to our columns and one column for each measure."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from analysis.measures.campaign import is_doubtful
from analysis.measures.registry import BETTER, LABELS, is_provenance
from analysis.ratings.columns import find_column, plain
from analysis.ratings.options import ReadOptions
from analysis.tables import BLOCK, is_numeric, numbers, read_grid
from protocols.support.errors import Notify, listing, refuse
from protocols.support.files import fold
from protocols.support.messages import Message

KEY = ["trial", "source", "condition"]
_NAMES = {
    "trial": "trial track song item utterance utt snt file clip mixture id name",
    "condition": "condition system method model algorithm separator",
    "source": "source target stem instrument",
    "material": "material",
    "measure": "measure metric",
    "value": "value score",
    "start_s": "starts time frame",
    "role": "role",
}
"""For each of our columns, the names that it may have, the surest first."""
_NO_MEASURES = re.compile(r"column \d+|unnamed: \d+|index|duration")
_SUMMARIES = ("mean", "avg", "average", "median", "overall", "all", "total", "std", "sd")


def measures_in(table: pd.DataFrame) -> list[str]:
    """Returns the columns that do not describe a row."""
    names = (name for name in table if name not in (*_NAMES, *LABELS))
    return [name for name in names if not (is_provenance(name) or _NO_MEASURES.fullmatch(name))]


def read_table(
    path: Path, system: str, options: ReadOptions, columns_hold: str | None, notify: Notify
) -> pd.DataFrame:
    """`system` names the rows of a table that has no column for that."""
    grid = read_grid(path, encoding=options.encoding, notify=notify)
    table = grid.table(grid.header_index(), notify).drop(columns=BLOCK)
    headings = {fold(name): name for name in table}
    table = _with_our_names(table, options.columns, path)
    if "trial" not in table:
        cause = f"No column names the songs; there are {listing(table, 20)}."
        raise refuse(cause, Message("Name it with {@columns:trial=NAME}."), path)
    table = _systems_rows(table, path, notify)
    cells = {name: table[name].str.replace(r"(?i)\s*dB$", "", regex=True) for name in table}
    if {"measure", "value"} <= set(table):
        table = table.assign(value=numbers(cells["value"], path))
    else:
        found = {
            name: numbers(cells[name], path)
            for name in measures_in(table)
            if is_numeric(cells[name])
        }
        if not found:
            raise refuse("No column holds a measure's numbers.", "Check the file.", path)
        texts = [name for name in measures_in(table) if name not in found]
        if told := [name for name in texts if table[name].ne("").any()]:
            notify(f"{path}: left out, as they hold no numbers: {listing(told)}.")
        table = table.drop(columns=[*texts, "measure"], errors="ignore").assign(**found)
        if columns_hold and "condition" not in table:
            keys = list(table.filter([*KEY, "material", "start_s"]))
            table = table.melt(keys, list(found), "condition").assign(measure=columns_hold)
            table["condition"] = table["condition"].map(lambda name: headings.get(name, name))
    if "condition" not in table:
        table["condition"] = system
        words = (
            "{path}: all is taken as the system {system}. If not, give {@columns:condition=NAME}."
        )
        notify(Message(words, path=path, system=system))
    if len(blank := table.index[table[["trial", "condition"]].eq("").any(axis=1)]):
        raise refuse("A song or a system has no name.", "Fill it in.", path, f"line {blank[0]}")
    table = _by_measure(table) if {"measure", "value"} <= set(table) else _with_flags(table)
    is_ours = "start_s" in headings
    if "start_s" in table and not (is_ours or table.filter(KEY).duplicated().any()):
        notify(f"{path}: each sound has one row, so its times are not taken as those of frames.")
        return table.drop(columns="start_s")
    return table


def _systems_rows(table: pd.DataFrame, path: Path, notify: Notify) -> pd.DataFrame:
    """Leaves out the hidden reference, the anchors, and rows that sum up the others."""
    if (
        "role" in table
        and (is_check := table["role"].map(fold).isin(["reference", "anchor"])).any()
    ):
        notify(
            f"{path}: left out, as no systems: {listing(table['condition'][is_check].unique())}."
        )
        table = table[~is_check]
    # In our own tables, a song of such a name is a song.
    for column in () if "role" in table or "note" in table else table.filter(["trial", "source"]):
        is_summary = table[column].map(plain).isin(_SUMMARIES)
        if is_summary.any() and not is_summary.all():
            names = listing(map(repr, table.loc[is_summary, column].unique()))
            notify(f"{path}: left out, as a summary of the other rows: {names}.")
            table = table[~is_summary]
    return table


def _by_measure(table: pd.DataFrame) -> pd.DataFrame:
    """Turns a row for each value into a column for each measure."""
    table = table.assign(measure=table["measure"].map(fold))
    keys = list(table.filter([*KEY, "material", "start_s"]))
    # Rows that say the same twice stay apart, so that a clash between them is found.
    turn = table.groupby([*keys, "measure"]).cumcount()
    wide = table.set_index([*keys, turn, "measure"])["value"].unstack(sort=False)
    return wide.droplevel(-1).reset_index()


def _with_flags(table: pd.DataFrame) -> pd.DataFrame:
    stated = table.reindex(columns=["doubtful", "note", "silent"])
    return table.assign(
        doubtful=list(map(is_doubtful, stated["doubtful"], stated["note"])),
        silent=[fold(str(flag)) in ("true", "1") for flag in stated["silent"]],
    )


def stated_directions(table: pd.DataFrame) -> dict[str, str]:
    """Returns "higher" or "lower" for the measures that have a column which says so."""
    return {
        name.removesuffix(BETTER): way
        for name in table
        if name.endswith(BETTER)
        for way in set(table[name].map(str).map(fold)) & {"higher", "lower"}
    }


def _with_our_names(table: pd.DataFrame, given: Mapping[str, str], path: Path) -> pd.DataFrame:
    """The table's other columns are put into lower case."""
    if unknown := [name for name in given if name not in _NAMES]:
        cause = Message("{@columns} cannot set {name!r}.", name=unknown[0])
        raise refuse(cause, f"Use one of: {listing(_NAMES)}.")
    theirs = {ours: find_column(list(table), name, path) for ours, name in given.items() if name}
    by_plain = {plain(name): name for name in reversed(table.columns)}
    usual = dict(_NAMES)
    # Our earlier tables name the song as the mixture.
    usual["material"] += " mixture" if any(map(is_provenance, table)) else ""
    usual["value"] = usual["value"] if {"measure", "metric"} & {*by_plain, *given} else ""
    for ours, names in usual.items():
        found = [
            by_plain[n]
            for name in names.split()
            for n in (name, f"{name}id", f"{name}name")
            if n in by_plain
        ]
        if ours not in given and (free := [name for name in found if name not in theirs.values()]):
            theirs[ours] = free[0]
    rest = table.drop(columns=list(set(theirs.values()))).rename(columns=fold)
    rest = rest.loc[:, ~rest.columns.duplicated() & ~rest.columns.isin(list(_NAMES))]
    if "value" not in theirs and "value" in map(fold, table):
        rest["score"] = table[by_plain["value"]]
    return rest.assign(**{ours: table[name] for ours, name in theirs.items()})
