"""Results for new material, and on these trials alone. A report shows one, and folds the other."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from analysis.report.document import Columns, Document, ShownTable, shown, titled, with_interval
from analysis.statistics.pairs.letters import ranked_on_these_trials

WORDS = {True: "for new listeners and new material", False: "on these trials alone"}
INTERVAL: Columns = {"interval": ("95 % interval", str)}


def has_general(rows: pd.DataFrame) -> bool:
    """Tells whether any of these rows of a summary or of comparisons holds for new material."""
    return bool(rows["ci_low_general"].notna().any())


def in_scope(rows: pd.DataFrame, is_general: bool) -> pd.DataFrame:
    """Puts one scope's values under the plain names: `p_adjusted`, `letters` and so on.

    A pair's `higher` is the higher one in that scope, and a summary is in that scope's order.
    """
    if is_general:
        # The plain mean keeps its name.
        general = [column for column in rows if "_general" in column and column != "mean_general"]
        return rows.assign(**{column.replace("_general", ""): rows[column] for column in general})
    if "adjusted_mean_these_trials" in rows:
        parts = [ranked_on_these_trials(own) for _, own in rows.groupby("task", sort=False)]
        rows = pd.concat(parts or [rows])
        ranks = rows.groupby("task").cumcount() + 1
        return rows.assign(adjusted_mean=rows["adjusted_mean_these_trials"], rank=ranks)
    if "higher" not in rows or not (is_turned := rows["difference"] < 0).any():
        return rows
    turned = rows.assign(higher=rows["lower"], lower=rows["higher"], difference=-rows["difference"])
    turned = turned.assign(ci_low=-rows["ci_high"], ci_high=-rows["ci_low"])
    turned = turned.assign(dz=-rows["dz"]) if "dz" in rows else turned
    return pd.concat([rows[~is_turned], turned[is_turned]]).loc[rows.index]


@dataclass(frozen=True)
class ScopedTable:
    """One task's table."""

    task: str
    scope: str
    """This is the scope of `main`, in words."""
    main: ShownTable
    folded: ShownTable | None
    """It holds on these trials alone, where `main` is for new material."""


def scoped_tables(
    document: Document,
    name: str,
    table: pd.DataFrame,
    form: str,
    columns: Callable[[bool], Columns],
) -> list[ScopedTable]:
    """Returns each task's table, and saves all as one in LaTeX, for new material if any allows it.

    Args:
        document: The report.
        name: That of the LaTeX file.
        table: Rows with a `task`, and with intervals in both scopes.
        form: The format of an interval's ends.
        columns: What to show, given whether the scope is new material.
    """

    def values(rows: pd.DataFrame, is_general: bool) -> pd.DataFrame:
        return with_interval(in_scope(rows, is_general), form)

    scope = has_general(table)
    document.table(name, values(table, scope), titled("task") | columns(scope))
    tables = []
    for task, rows in table.groupby("task", sort=False):
        is_general = has_general(rows)
        folded = shown(values(rows, False), columns(False)) if is_general else None
        main = shown(values(rows, is_general), columns(is_general))
        tables.append(ScopedTable(str(task), WORDS[is_general], main, folded))
    return tables
