"""Results with labels in the place of names, for printing. The saved CSV tables keep the names."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any, TypeVar

import pandas as pd

from analysis.comparison.read import ALL_SOURCES
from analysis.ratings.methods import OTHER
from protocols.study.labels import Labels

Result = TypeVar("Result")
_KINDS = (("condition", OTHER, "higher", "lower", "better"), ("task", "source"), ("trial",))
"""The columns that hold names. Within each group, two names must not be printed alike."""
_MATERIALS = ("material", "hangs_on")


def names_in(tables: Iterable[pd.DataFrame], columns: Iterable[str] = ()) -> list[str]:
    """Returns the names that can have a label in these `tables`, or just those of `columns`."""
    columns = list(columns) or [*(name for kind in _KINDS for name in kind), *_MATERIALS]
    found = (
        name for table in tables for own in table.filter(columns) for name in table[own].unique()
    )
    return [name for name in dict.fromkeys(found) if isinstance(name, str) and name]


def labelled(result: Result, labels: Labels, *, across: str = "task") -> Result:
    """Returns a copy of an analysis or a comparison, whose tables have labels for names.

    Args:
        result: A dataclass of tables.
        labels: What to print.
        across: The column of tasks or sources, whose rows are put into the labels' order.
    """
    own: Any = result
    parts = {field.name: getattr(own, field.name) for field in fields(own)}
    tables = {name: part for name, part in parts.items() if isinstance(part, pd.DataFrame)}
    # Ratings of several files have a column "source" too, which names the file.
    kinds = [(across,) if across in kind else kind for kind in _KINDS]
    for kind in kinds:
        labels.check_distinct(names_in(tables.values(), kind))
    columns = [*(name for kind in kinds for name in kind), *_MATERIALS]
    changes: dict[str, Any] = {
        name: _relabelled(table, labels, columns, across) for name, table in tables.items()
    }
    if "not_general" in parts:
        changes["not_general"] = {labels(task): why for task, why in own.not_general.items()}
    changes |= {n: tuple(map(labels, parts[n])) for n in ("penalised", "pooled") if n in parts}
    return replace(own, **changes)


def _relabelled(
    table: pd.DataFrame, labels: Labels, columns: list[str], across: str
) -> pd.DataFrame:
    if across in table and labels.order:
        names = labels.ordered(table[across].unique())
        # The mean over all sources stays first, as the findings begin with it.
        names.sort(key=lambda name: (across, name) != ("source", ALL_SOURCES))
        places = {name: n for n, name in enumerate(names)}
        table = table.sort_values(across, key=lambda own: own.map(places), kind="stable")
    texts = {name: labels(name) for name in names_in([table], columns)}
    if not (texts := {name: text for name, text in texts.items() if text != name}):
        return table
    return table.assign(**{own: table[own].replace(texts) for own in table.filter(columns)})
