"""Whether a higher or a lower value of a measure is better. It is never guessed from the values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.comparison.read import MEDIAN
from analysis.measures.declaration import Column
from analysis.measures.registry import declared_columns
from analysis.ratings.columns import plain
from protocols.support.errors import listing, refuse
from protocols.support.files import fold

_OF_OTHER_TOOLS = {
    "dB": "snr sisnr sdri sisdri sisnri snri csdr usdr nsdr gsdr systemsir",
    "": "mos dnsmos visqol wbpesq nbpesq pesqwb pesqnb",
}
"""Common measures of which more is better, by their unit."""


def described(
    measures: Iterable[str], higher: Sequence[str], lower: Sequence[str], stated: Mapping[str, Any]
) -> dict[str, Column]:
    """The title, the unit and the direction of each of these measures that is known.

    `higher` and `lower` come from the user, and `stated` from the tables.
    """
    measures = list(measures)
    if both := set(map(fold, higher)) & set(map(fold, lower)):
        raise refuse(f"{listing(sorted(both))} is better both higher and lower.", "Choose one.")
    known = {
        name: Column(name, unit, "higher")
        for unit, names in _OF_OTHER_TOOLS.items()
        for name in names.split()
    }
    known |= {plain(name): column for name, column in declared_columns().items()}
    known |= {plain(m): Column(m, "", "higher") for m in measures if m.startswith("predicted_")}
    known |= {plain(name): Column(name, "", way) for name, way in stated.items()}
    known |= {plain(name): Column(name, "", "higher") for name in higher}
    known |= {plain(name): Column(name, "", "lower") for name in lower}
    found = {m: known.get(plain(m)) or known.get(plain(m.removesuffix(MEDIAN))) for m in measures}
    return {
        name: replace(column, title=_title(name, column))
        for name, column in found.items()
        if column
    }


def _title(measure: str, column: Column) -> str:
    title = column.title or measure.removesuffix(MEDIAN)
    return f"framewise {title}" if measure.endswith(MEDIAN) else title
