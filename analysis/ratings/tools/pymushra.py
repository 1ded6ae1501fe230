"""pymushra's database, and its downloads as CSV and JSON."""

from typing import Any

import pandas as pd

from analysis.ratings.columns import map_columns, plain
from analysis.ratings.long import read_long
from analysis.ratings.source import Source
from analysis.ratings.tools import page_types, pairs
from analysis.ratings.tools.webmushra import scales_as_tasks
from analysis.tables import BLOCK, Grid
from protocols.support.errors import counted

_SIGNATURE = {"wmid", "questionaireuuid"}
_QUESTION = "questionaire_"
_PAIR_COLUMNS = {
    "paired_comparison": ("nonReference", "answer"),
    "bs1116": ("nonReference", "nonReferenceScore", "referenceScore"),
}
_LAYOUT = "It should hold tests, in them numbered records, and in those `responses`."


def wrote(grid: Grid) -> bool:
    return set(map(plain, grid.rows[0][1])) >= _SIGNATURE


def read(grid: Grid, source: Source) -> pd.DataFrame:
    return _ratings(grid.table(0, source.notify).drop(columns=BLOCK), source)


def _is_download(content: Any) -> bool:
    first = content[0] if isinstance(content, list) and content else None
    return isinstance(first, dict) and set(map(plain, first)) >= _SIGNATURE


def read_json(content: Any, source: Source) -> pd.DataFrame:
    try:
        rows = content if _is_download(content) else _flattened(content, source)
        texts = [{key: as_text(value) for key, value in row.items()} for row in rows]
    except (AttributeError, TypeError):
        cause = "This is neither pymushra's layout nor BeaqleJS's."
        raise source.refuse(cause, "Save the ratings as CSV, with a row for each.") from None
    if not texts:
        raise source.refuse("It holds no ratings.", _LAYOUT)
    return _ratings(pd.DataFrame(texts, range(1, len(texts) + 1), dtype=object).fillna(""), source)


def as_text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _flattened(tests: Any, source: Source) -> list[dict[str, Any]]:
    """Returns the database's records as rows with the columns of a download."""
    rows, empty = [], 0
    for test, records in tests.items():
        for number, record in records.items():
            empty += not record.get("responses")
            for response in record.get("responses") or []:
                if absent := [key for key in ("id", "questionaire") if key not in record]:
                    place = f"test {test}, record {number}"
                    raise source.refuse(f"{absent[0]!r} is missing.", _LAYOUT, place)
                rows.append(
                    {"wm_testId": test, "wm_id": record["id"], "wm_type": record.get("type")}
                    | {_QUESTION + key: value for key, value in record["questionaire"].items()}
                    | {f"responses_{key}": value for key, value in response.items()}
                )
    if empty:
        source.tell(f"{counted(empty, 'record')} without a response left out.")
    return rows


def _ratings(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    named = {plain(column): column for column in table}

    def column(name: str) -> str:
        if plain(name) not in named:
            raise source.refuse(f"pymushra's {name} is missing.", "Download the results again.")
        return named[plain(name)]

    kinds = table.get(named.get("wmtype"), pd.Series("", table.index)).replace("", "mushra")
    kind = page_types.chosen_type(kinds.value_counts(sort=False).to_dict(), source)
    table = table[kinds == kind]
    if kind not in (*page_types.RATED, *pairs.KINDS):
        raise source.refuse(f"Pages of the type {kind} hold no ratings.", "Read another type.")
    usual = ("stimulus", "score" if kind == "mushra" else "stimulusRating")
    system, *answers = (column(f"responses_{name}") for name in _PAIR_COLUMNS.get(kind, usual))
    test = named.get("wmtestid")
    known = {
        "subject": named.get("questionaireuuid", ""),
        "task": test if test and table[test].nunique() > 1 else "",
        "trial": column("wm_id"),
        "condition": system,
        "score": answers[0],
    }
    # The questions go by their own names, as in webMUSHRA's files.
    short = {
        c: c.removeprefix(_QUESTION) for c in table if c not in source.options.columns.values()
    }
    table = table.rename(columns={c: name for c, name in short.items() if name not in table})
    known = {part: c if c in table else c.removeprefix(_QUESTION) for part, c in known.items()}
    mapping = map_columns(table, source, known)
    if kind in pairs.KINDS:
        table = pairs.with_scores(table, kind, answers, mapping, source)
    elif (cells := table[mapping["score"]]).str.startswith("[").any():
        values = cells.str.strip("[]").str.split(",", expand=True).fillna("")
        scales = {f"scale {n + 1}": values[n].str.strip(" '\"") for n in values}
        table = table.drop(columns=mapping["score"]).assign(**scales)
        table = scales_as_tasks(table, list(scales), mapping)
    return read_long(table, mapping, source, "pymushra")
