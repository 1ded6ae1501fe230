"""Reading and merging ratings from studies, exports and other tools."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analysis.ratings.archives import read_peass_database, read_pymushra
from analysis.ratings.options import ReadOptions
from analysis.ratings.spreadsheets import read_spreadsheet
from analysis.ratings.tidy import KEY, tidied
from protocols.results.export import ratings_table, study_ratings
from protocols.results.read import read_sittings
from protocols.support.errors import Notify, ignore, listing, refuse
from protocols.support.files import fold, study_path

__all__ = ["read_ratings", "tidy_ratings"]

_DEFAULTS = {"task": "quality", "trial": "trial"}


def read_ratings(
    *inputs: Path | str, options: ReadOptions | None = None, notify: Notify = ignore
) -> pd.DataFrame:
    """The ratings table: `subject, task, trial, condition, role, score`, then the other columns.

    An input is a study, a results file or a folder of them, CSV, TSV, xlsx, pymushra's JSON or
    the PEASS database's .mat file. With several, the column `source` names each rating's input.
    """
    options = options or ReadOptions()
    paths = [Path(path) for path in inputs]
    tables = [_with_defaults(_read_one(path, options, notify)) for path in paths]
    table = tables[0] if len(tables) == 1 else _merged(tables, _short_names(paths), notify)
    return tidied(table, options, notify)


def tidy_ratings(
    table: pd.DataFrame, *, options: ReadOptions | None = None, notify: Notify = ignore
) -> pd.DataFrame:
    """The ratings table from a DataFrame with at least `subject`, `condition` and `score`."""
    if absent := [name for name in ("subject", "condition", "score") if name not in table]:
        raise refuse(f"The table has no column {listing(absent)}.", "Rename its columns.")
    table = _with_defaults(table)
    if table[KEY].isna().any(axis=None):
        raise refuse("Some ratings have no subject, task, trial or condition.", "Fill them in.")
    table = table.astype(dict.fromkeys(KEY, str) | {"score": float})
    return tidied(table, options or ReadOptions(), notify)


def _with_defaults(table: pd.DataFrame) -> pd.DataFrame:
    absent = {name: value for name, value in _DEFAULTS.items() if name not in table}
    return table[table["score"].notna()].assign(**absent)


def _read_one(path: Path, options: ReadOptions, notify: Notify) -> pd.DataFrame:
    ending = path.suffix.lower()
    if ending == ".toml" or (path.is_dir() and study_path(path).exists()):
        ours = study_ratings(path, data_dir=options.data_dir, notify=notify)
    elif ending == ".sqlite" or path.is_dir():
        if not (sittings := read_sittings(path, notify=notify)):
            raise refuse("There is no study and no results file here.", "Check the path.", path)
        ours = ratings_table(sittings, notify=notify)
    else:
        reader = {".json": read_pymushra, ".mat": read_peass_database}.get(ending, read_spreadsheet)
        return reader(path, options, notify)
    return pd.DataFrame(list(ours.rows), columns=ours.columns).astype({"score": float})


def _short_names(paths: Sequence[Path]) -> list[str]:
    for names in ([p.stem for p in paths], [p.resolve().parent.name for p in paths]):
        if len(set(names)) == len(paths):
            return names
    return [f"input {number}" for number in range(1, len(paths) + 1)]


def _merged(tables: list[pd.DataFrame], sources: list[str], notify: Notify) -> pd.DataFrame:
    """One code in two inputs is one listener only if they rated different things in each."""
    known: dict[str, list[set[tuple[object, ...]]]] = {}
    parts = []
    for table, source in zip(tables, sources, strict=True):
        copies, renamed = [], {}
        for subject, rows in table.groupby("subject", sort=False):
            ratings = set(rows[[*KEY[1:], "score"]].itertuples(index=False, name=None))
            earlier = known.setdefault(fold(subject), [])
            sounds = {rating[:3] for rating in ratings}
            if ratings in earlier and rows["score"].nunique() > 1:
                copies.append(subject)
            elif earlier and (
                table.attrs.get("numbered")
                or any(rating[:3] in sounds for other in earlier for rating in other)
            ):
                renamed[subject] = f"{subject} ({source})"
            earlier.append(ratings)
        if copies:
            notify(f"{source}: the ratings of {listing(copies)} were read already and count once.")
        if renamed:
            notify(f"{source}: codes in use elsewhere became {listing(renamed.values(), most=3)}.")
        table = table[~table["subject"].isin(copies)]
        parts.append(table.assign(subject=table["subject"].replace(renamed), source=source))
    return pd.concat(parts)
