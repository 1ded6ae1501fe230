"""Reading and merging ratings from studies, exports and other tools."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.ratings.columns import KEY
from analysis.ratings.inputs import read_input
from analysis.ratings.methods import OTHER
from analysis.ratings.options import ReadOptions
from analysis.ratings.overview import extent, overview
from analysis.ratings.question import UnclearReading, added_options
from analysis.ratings.source import Source
from analysis.ratings.tidy import tidied
from protocols.support.errors import InputError, Notify, ignore, listing, refuse, warn
from protocols.support.files import fold
from protocols.support.messages import Message, as_arguments, sentences

__all__ = ["read_ratings", "tidy_ratings"]

_DEFAULTS = {"task": "quality", "trial": "trial"}
_MOST_QUESTIONS = 8
_NOT_RATINGS = "Scores with so many decimals may be means or measures, which are not ratings."


def read_ratings(
    *inputs: Path | str, options: ReadOptions | None = None, notify: Notify = warn
) -> pd.DataFrame:
    """The ratings table: `subject, task, trial, condition, role, score`, then the other columns.

    docs/ratings-files.md lists the kinds of input. With several, the column `source` names each
    rating's. Raises `UnclearReading` where a file can be read in more than one way.
    """
    options = options or ReadOptions()
    paths = [Path(path) for path in inputs]
    try:
        return _read(paths, options, notify)
    except UnclearReading as question:
        raise _with_likeliest_reading(question, paths, options) from None


def _read(paths: list[Path], options: ReadOptions, notify: Notify) -> pd.DataFrame:
    tables = [_with_defaults(read_input(Source(path, options, notify))) for path in paths]
    table = tables[0] if len(tables) == 1 else _merged(tables, _short_names(paths), notify)
    return tidied(table, options, notify)


def _with_likeliest_reading(
    first: UnclearReading, paths: list[Path], given: ReadOptions
) -> InputError:
    """Tries the likeliest answers, so that all are asked at once and are known to work."""
    questions = [first]
    while True:
        try:
            table = _read(paths, questions[-1].options, ignore)
            break
        except UnclearReading as question:
            if question.options == questions[-1].options or len(questions) == _MOST_QUESTIONS:
                return InputError(*question.problems)
            questions.append(question)
        except InputError as error:
            tried = _named(added_options(given, questions[-1].options))
            failure = Message("With {tried}: {cause}", tried=tried, cause=error.problems[0].cause)
            problems = [problem for question in questions for problem in question.problems]
            return InputError(*problems, replace(error.problems[0], cause=failure))
    added = added_options(given, questions[-1].options)
    remedies = dict.fromkeys(question.problems[0].remedy for question in questions)
    lines = [
        *dict.fromkeys(question.problems[0].cause for question in questions),
        f"The likeliest reading is {extent(table)}.",
        *(f"  {title}: {text}" for title, text in overview(table).items()),
        _NOT_RATINGS if (table["score"].round(2) != table["score"]).mean() > 0.5 else "",
        Message("To confirm it, add {added}", added=_named(added)),
        "If it is wrong:",
        *(Message("  {remedy}", remedy=remedy) for remedy in remedies),
    ]
    whole = UnclearReading(
        replace(first.problems[0], cause=sentences(*lines, between="\n"), remedy="")
    )
    whole.options = questions[-1].options
    whole.arguments = tuple(word for pair in added.items() for word in as_arguments(*pair))
    return whole


def _named(options: dict[str, Any]) -> Message:
    return Message(" ".join(f"{{@{name}!r}}" for name in options), **options)


def tidy_ratings(
    table: pd.DataFrame, *, options: ReadOptions | None = None, notify: Notify = warn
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


def _short_names(paths: Sequence[Path]) -> list[str]:
    for names in ([p.stem for p in paths], [p.resolve().parent.name for p in paths]):
        if len(set(names)) == len(paths):
            return names
    return [f"input {number}" for number in range(1, len(paths) + 1)]


def _in_own_order(rows: pd.DataFrame) -> list[tuple[object, ...]]:
    """Equal for copies. Two runs of choices often have the same count, so there the order tells."""
    own = rows.reindex(columns=[*KEY[1:], "score", OTHER]).astype(object).fillna("")
    ratings = list(own.itertuples(index=False, name=None))
    has_rounds = rows["score"].isin((0, 1)).all() and not own[OTHER].isin(rows["condition"]).any()
    return sorted(ratings, key=lambda rating: rating[:3] if has_rounds else rating)


def _merged(tables: list[pd.DataFrame], sources: list[str], notify: Notify) -> pd.DataFrame:
    """One code in two inputs is one listener only if they rated different things in each."""
    known: dict[str, list[list[tuple[object, ...]]]] = {}
    parts = []
    for table, source in zip(tables, sources, strict=True):
        copies, renamed = [], {}
        for subject, rows in table.groupby("subject", sort=False):
            ratings = _in_own_order(rows)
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
