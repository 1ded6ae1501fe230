"""From a column for each listener, condition or sound to one rating a row."""

import re
from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from analysis.ratings.columns import KEY, is_usual_name, name_another, our_name
from analysis.ratings.design_checks import label_columns
from analysis.ratings.long import read_long
from analysis.ratings.patterns import find_grid
from analysis.ratings.roles import role_by_name
from analysis.ratings.scores import as_number_text, order_of_words, scores_of
from analysis.ratings.source import Source
from analysis.ratings.vocabulary import (
    are_items,
    are_listeners,
    are_systems,
    is_task,
    kind_by_name,
    without_ending,
)
from analysis.ratings.wide.slots import is_slot
from analysis.ratings.wide.verdicts import Sounds, Verdict, verdicts
from analysis.tables import as_numbers, is_numeric
from protocols.support.errors import listing, refuse
from protocols.support.messages import Message, option, sentences

_CELLS = "(the cells)"
EACH_ROW = "(each row)"
Labels = dict[str, dict[str, str]]
"""By column of ratings, the subject, task, trial or condition that it stands for."""


def _judged(
    table: pd.DataFrame, mapping: dict[str, str], source: Source, sounds: Sounds | None = None
) -> dict[str, Verdict]:
    free = table[[c for c in table if c not in mapping.values() or c == mapping.get("score")]]
    order = order_of_words(free, source)
    # Nobody writes a rating as 007.
    codes = [c for c in free if free[c].str.fullmatch(r"0\d+").any() and not source.is_rating(c)]
    texts = {c: as_number_text(free[c], order) for c in free if c not in codes}
    values = {name: as_numbers(text)[0] for name, text in texts.items() if is_numeric(text)}
    labels = pd.DataFrame({part: table[mapping[part]] for part in KEY if part in mapping})
    return verdicts(pd.DataFrame(values, table.index), labels, source, sounds)


def is_wide(table: pd.DataFrame, mapping: dict[str, str], source: Source) -> bool:
    """A column called MOS or score may be only the mean of the columns that hold the ratings."""
    if "score" not in mapping:
        return True
    if "score" in source.options.columns or {"subject", "trial", "condition"} <= mapping.keys():
        return False
    found = _judged(table, mapping, source)
    score = found.pop(mapping["score"], Verdict(True))
    ratings = [column for column, verdict in found.items() if verdict.is_rating]
    is_a_mean = (
        "subject" not in mapping and (as_numbers(table[mapping["score"]])[0] % 0.5 > 0).any()
    )
    if score.is_computed or is_a_mean:
        return len(ratings) > 1
    sure = [column for column in ratings if not found[column].doubt]
    return len(sure) > 1 and (not {"subject", "condition"} <= mapping.keys() or are_items(sure))


def rating_columns(
    table: pd.DataFrame, mapping: dict[str, str], source: Source, sounds: Sounds | None = None
) -> list[str]:
    """Says which numeric columns are left out, and asks about those in doubt."""
    found = _judged(table, mapping, source, sounds)
    for column in table:
        if source.is_rating(column) and column not in mapping.values():
            found[column] = Verdict(True)
    rated = [column for column in table if column in found and found[column].is_rating]
    if len(rated) < 2 and not sounds:
        raise _no_scores(table, found, source)
    if doubts := {column: verdict for column, verdict in found.items() if verdict.doubt}:
        raise source.ask(
            f"It is unclear which columns hold ratings: {_grouped(doubts)}.",
            Message("Each takes either {@rating_columns} or {@attributes}."),
            rating_columns=tuple(c for c, verdict in doubts.items() if verdict.is_rating),
            attributes=tuple(c for c, verdict in doubts.items() if not verdict.is_rating),
        )
    if others := {column: verdict for column, verdict in found.items() if not verdict.is_rating}:
        remedy = Message("Overrule that with {@rating_columns}.")
        source.tell(sentences(f"not ratings: {_grouped(others)}.", remedy))
    return rated


def _grouped(found: Mapping[str, Verdict]) -> str:
    columns = defaultdict(list)
    for column, verdict in found.items():
        columns[verdict.doubt or verdict.reason].append(repr(column))
    return "; ".join(f"{listing(names, 20)} ({why})" for why, names in columns.items())


def _no_scores(table: pd.DataFrame, found: dict[str, Verdict], source: Source) -> Exception:
    cause = f"No column of scores was recognised among {listing(table.columns, most=20)}."
    if possible := [c for c, verdict in found.items() if verdict.is_rating or verdict.doubt]:
        column = max(possible, key=lambda c: (not kind_by_name(c)[0], found[c].is_rating))
        return source.ask(cause, name_another("score"), columns={"score": column})
    return source.refuse(
        cause + (f" Not ratings: {_grouped(found)}." if found else ""),
        Message(
            "Name one with {@columns:score=NAME}, or several with {@rating_columns}. "
            "If the ratings are words, give their order with {@words}."
        ),
    )


def _given_part(given: str) -> str:
    if (part := our_name(given.removesuffix("s"))) not in KEY:
        remedy = "Use listeners, systems, trials or tasks."
        raise refuse(f"Columns cannot be {given!r}.", remedy, place=option("columns_are"))
    return part


def _what_columns_are(
    table: pd.DataFrame, rated: list[str], mapping: dict[str, str], source: Source
) -> str:
    evidence = {
        "task": all(map(is_task, rated)),
        "trial": are_items(rated),
        "subject": are_listeners(rated),
    }
    is_named = "subject" in mapping and is_usual_name(mapping["subject"], "subject")
    free = [p for p in KEY if p not in mapping or (p == "subject" and not is_named)]
    shown = [part for part in free if evidence.get(part)]
    names = listing(rated, 4)
    if "condition" not in mapping:
        is_plain = "subject" in mapping and (is_named or "trial" in mapping)
        if not shown and (is_plain or _are_sounds(rated)) and not all(map(is_slot, rated)):
            return "condition"
        # With no other column to name the systems, trials could not be compared.
        has_labels = any(
            not is_numeric(table[column]) and not table[column].is_unique
            for column in label_columns(table, [*rated, *mapping.values()])
        )
        likeliest = shown[0] if shown and (has_labels or shown[0] == "subject") else "condition"
        if likeliest == "subject" and "subject" not in mapping:
            return likeliest
    elif "subject" not in mapping and all(map(is_slot, rated)):
        raise source.ask(
            f"The columns {names} do not say who gave each rating.",
            "That is right only if a column is the same listener's in every row. If not, add "
            "columns such as listener_1 that name who gave rating_1.",
            columns_are="listeners",
        )
    elif shown:
        return shown[0]
    elif "subject" not in mapping:
        return "subject"
    elif "trial" in mapping and "task" not in mapping:
        return "task"
    elif "trial" in mapping:
        cause = f"The score could be any of the columns {names}."
        raise source.ask(cause, name_another("score"), columns={"score": rated[0]})
    else:
        likeliest = "trial"
    words = {"subject": "listeners", "condition": "systems", "trial": "trials", "task": "tasks"}
    raise source.ask(
        f"It is unclear what the columns {names} stand for.",
        Message("{@columns_are} takes listeners, systems, trials or tasks."),
        columns_are=words[likeliest],
    )


def _are_sounds(names: list[str]) -> bool:
    split = find_grid(names)
    return (
        any(role_by_name(name) != "system" or without_ending(name) != name for name in names)
        or are_systems(names)
        or bool(split and split.is_sure)
    )


def _with_row_listeners(
    table: pd.DataFrame, rated: list[str], mapping: dict[str, str], source: Source
) -> pd.DataFrame:
    """Without a column for it, a listener is a row, or the nth row of each trial."""
    keys = [mapping[part] for part in KEY if part in mapping]
    if "subject" not in source.options.columns:
        labels = label_columns(table, [*rated, *mapping.values()])
        recurring = [column for column in labels if not table[column].is_unique]
        cause = "No column for the subject was recognised."
        if naming := [c for c in recurring if _could_name_listeners(table, c, keys, recurring)]:
            otherwise = Message(
                "Name another with {@columns:subject=NAME}, or none with {@columns:subject=}"
            )
            column = max(naming, key=lambda column: table[column].nunique())
            raise source.ask(cause, otherwise, columns={"subject": column})
        if keys or recurring:
            raise source.ask(
                f"{cause} {'The nth row of each trial' if keys else 'Each row'} may be a listener.",
                Message(
                    "If not, name the column with {@columns:subject=NAME}. "
                    "Means cannot be analysed."
                ),
                columns={"subject": ""},
            )
    count = table.groupby(keys).cumcount() if keys else range(len(table))
    mapping["subject"] = EACH_ROW
    return table.assign(**{EACH_ROW: [f"S{number + 1:02}" for number in count]})


def _could_name_listeners(
    table: pd.DataFrame, column: str, keys: list[str], labels: list[str]
) -> bool:
    """A listener has one row for each trial, which may be in a column that was not recognised."""
    others = [keys] if keys else [[other] for other in labels if other != column]
    return any(table.duplicated([column, *other]).mean() < 0.15 for other in others)


def read_labelled(
    table: pd.DataFrame, labels: Labels, mapping: dict[str, str], source: Source, tool: str
) -> pd.DataFrame:
    """Reads a wide table whose columns of ratings are known, and what each stands for."""
    scores, scale = scores_of(table[list(labels)], source)
    added = {part: f"({part} in the header)" for part in next(iter(labels.values()))}
    rest = table.drop(columns=list(labels)).assign(**scale)
    long = rest.iloc[pd.RangeIndex(len(rest)).repeat(len(labels))].assign(
        **{
            name: [label[part] for label in labels.values()] * len(rest)
            for part, name in added.items()
        },
        **{_CELLS: scores.to_numpy().ravel()},
    )
    return read_long(long, mapping | added | {"score": _CELLS}, source, tool)


def read_wide(
    table: pd.DataFrame, mapping: dict[str, str], source: Source, tool: str = ""
) -> pd.DataFrame:
    mapping = {part: column for part, column in mapping.items() if part != "score"}
    if given := source.options.columns_are and _given_part(source.options.columns_are):
        mapping.pop(given, None)
    # Google Forms calls the rows of a grid "question [row]".
    plainer = {column: re.sub(r"\s*\[(.+)\]$", r" - \1", column) for column in table}
    if len(set(plainer.values())) == len(plainer):
        kept = mapping.values()
        table = table.rename(columns={c: new for c, new in plainer.items() if c not in kept})
    rated = rating_columns(table, mapping, source)
    part = given or _what_columns_are(table, rated, mapping, source)
    mapping.pop(part, None)
    if "subject" not in mapping and part != "subject" and "condition" not in mapping:
        table = _with_row_listeners(table, rated, mapping, source)
    source.tell(f"a wide table, with ratings in {len(rated)} columns: {listing(rated)}.")
    names = {column: without_ending(column) for column in rated}
    are_distinct = len(set(names.values())) == len(rated)
    labels = {column: {part: names[column] if are_distinct else column} for column in rated}
    table.attrs["numbered"] = mapping.get("subject") == EACH_ROW
    return read_labelled(table, labels, mapping, source, tool)
