"""Rows that hold several ratings and, beside each, who gave it or what was heard."""

import re
from collections import defaultdict

import pandas as pd

from analysis.ratings.columns import is_usual_name
from analysis.ratings.source import Source
from analysis.ratings.vocabulary import are_files, words_of
from analysis.tables import is_numeric
from protocols.support.errors import listing

_SLOT_PARTS = ("condition", "trial", "subject")
_LIST = r"\[.*\]"


def _holds(stem: str, part: str) -> bool:
    words = [form for word in words_of(stem) for form in (word, word.removesuffix("s"))]
    others = {"subject": ("worker", "id", "who", "name"), "score": ("vote", "value", "answer")}
    return any(is_usual_name(word, part) or word in others.get(part, ()) for word in words)


def is_slot(column: str) -> bool:
    """Such as rating_3, which need not be the same listener's in every row."""
    return len(words_of(column)) == 1 and _holds(column, "score")


def from_slots(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """One rating a row, from numbered pairs of columns or from lists. Other tables are kept."""
    if "score" in source.options.columns:
        return _from_lists(table, source)
    stems: dict[str, dict[int, str]] = defaultdict(dict)
    for column in table:
        if found := re.fullmatch(r"(\D*)(\d+)(\D*)", column):
            stems[f"{found[1]}N{found[3]}"][int(found[2])] = column
    slots = {stem: columns for stem, columns in stems.items() if len(columns) > 1}
    words = {stem: " ".join(words_of(next(iter(slots[stem].values())))) for stem in slots}
    scored = [
        stem
        for stem in slots
        if _holds(words[stem], "score")
        and all(is_numeric(table[c]) or table[c].eq("").all() for c in slots[stem].values())
    ]
    for what in sorted(scored, key=lambda stem: len(words[stem])):
        beside = [s for s in slots if s != what and slots[s].keys() == slots[what].keys()]
        parts = {what: "score"}
        for stem in beside:
            part = next((p for p in _SLOT_PARTS if _holds(words[stem], p)), None)
            cells = table[list(slots[stem].values())].to_numpy().ravel()
            part = part or ("condition" if any(cells) and are_files(filter(None, cells)) else None)
            if part and part not in parts.values():
                parts[stem] = part
        if len(parts) > 1:
            return _from_pairs(
                table, {stem: slots[stem] for stem in (what, *beside)}, parts, source
            )
    return _from_lists(table, source)


def _from_pairs(
    table: pd.DataFrame, slots: dict[str, dict[int, str]], parts: dict[str, str], source: Source
) -> pd.DataFrame:
    numbers = next(iter(slots.values())).keys()
    rest = table.drop(columns=[column for own in slots.values() for column in own.values()])
    rest = _making_way(rest, list(parts.values()))
    named = listing(f"{part} = {stem}" for stem, part in parts.items())
    source.tell(f"each row has {len(numbers)} ratings, with {named}.")
    long = pd.concat(
        rest.assign(**{parts.get(stem, stem): table[own[number]] for stem, own in slots.items()})
        for number in numbers
    )
    return long[long[list(parts.values())].ne("").any(axis=1).to_numpy()].sort_index(kind="stable")


def _making_way(table: pd.DataFrame, parts: list[str]) -> pd.DataFrame:
    """A row's own `score` is its mean."""
    taken = [c for c in table if any(is_usual_name(c, part) for part in parts)]
    return table.rename(columns={column: f"{column} of the row" for column in taken})


def _from_lists(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    lists = [c for c in table if re.fullmatch(_LIST, table[c].iloc[0])]
    who = next((column for column in lists if _holds(column, "subject")), None)
    what = next((c for c in lists if c != who and _holds(c, "score")), None)
    if not what:
        return table
    if not who:
        cause = f"The column {what!r} holds lists of ratings, and none lists who gave them."
        raise source.refuse(cause, "Add such a column, with a name such as listeners.")
    cells = {
        ours: table[column].map(lambda text: [v.strip(" '\"") for v in text.strip("[]").split(",")])
        for ours, column in (("subject", who), ("score", what))
    }
    if (uneven := cells["subject"].map(len) != cells["score"].map(len)).any():
        cause = f"The lists in {who!r} and {what!r} differ in length."
        raise source.refuse(cause, "Correct them.", f"line {listing(table.index[uneven])}")
    source.tell(f"each row lists ratings in {what}, and who gave them in {who}.")
    return (
        _making_way(table.drop(columns=[who, what]), list(cells))
        .assign(**cells)
        .explode(list(cells))
    )
