"""Graded comparisons, turned so that all of a task's are against the one sound that they share."""

from collections.abc import Sequence

import pandas as pd

from analysis.ratings.methods import OTHER, OTHER_ROLE, rows_with
from analysis.ratings.roles import role_by_name
from protocols.pages import REFERENCE
from protocols.study.labels import USUAL_LABELS
from protocols.support.errors import Notify, counted, listing, refuse
from protocols.support.files import fold
from protocols.support.messages import Message


def with_one_rival(table: pd.DataFrame, references: Sequence[str], notify: Notify) -> pd.DataFrame:
    """The shared sound gets the role of the reference, and it alone. `references` may name it."""
    is_compared = rows_with(table, can_beat_reference=True)
    if OTHER not in table or not is_compared.any():
        return table
    columns = ["condition", "role", OTHER, OTHER_ROLE]
    table = table.assign(**table.reindex(columns=columns).astype(object).fillna("").astype(str))
    for task, rows in table[is_compared].groupby("task", sort=False):
        if len(rows := rows[rows[OTHER].str.strip() != ""]):
            table.loc[rows.index, [*columns, "score"]] = _turned(
                str(task), rows, references, notify
            )
    return table


def rival_of(ratings: pd.DataFrame) -> str:
    """What a sentence calls the sound that one task's systems were graded against."""
    names = [name for name in ratings.get(OTHER, ()) if name]
    is_plain = not names or names[0] in (REFERENCE, USUAL_LABELS[REFERENCE])
    return "the reference" if is_plain else names[0]


def _turned(
    task: str, rows: pd.DataFrame, references: Sequence[str], notify: Notify
) -> pd.DataFrame:
    first, second = (rows[column].str.strip() for column in ("condition", OTHER))
    spelt = {fold(name): name for name in (*second.unique()[::-1], *first.unique()[::-1])}
    first, second = first.map(fold), second.map(fold)
    shared = _shared_sound(task, rows.assign(condition=first, **{OTHER: second}), references)
    is_turned = second != shared
    names = second.where(is_turned, first)
    roles = rows[OTHER_ROLE].where(is_turned, rows["role"])
    is_misnamed = roles.where(roles != "", names).map(role_by_name) == "reference"
    if is_turned.any():
        words = (
            "In the task {task}, every sound is set against {shared}, so the sign was turned in "
            "{count}. If another sound is in every pair too, {@references} can choose it."
        )
        notify(
            Message(
                words, task=task, shared=spelt[shared], count=counted(is_turned.sum(), "rating")
            )
        )
    return pd.DataFrame(
        {
            "condition": names.map(spelt),
            "role": roles.mask(is_misnamed, "system").mask(names == shared, "reference"),
            OTHER: spelt[shared],
            OTHER_ROLE: "reference",
            "score": rows["score"].mask(is_turned, 0 - rows["score"]),
        }
    )


def _shared_sound(task: str, rows: pd.DataFrame, references: Sequence[str]) -> str:
    """Of two that are in every pair, it is the one that the options, roles or names point to."""
    first, second = rows["condition"], rows[OTHER]
    in_all = sorted(
        n for n in {first.iloc[0], second.iloc[0]} if ((first == n) | (second == n)).all()
    )
    if not in_all:
        raise refuse(
            f"In the task {task}, sounds were graded against different others: "
            f"{listing(second.unique())}. Their means would not be comparable.",
            f"Give each {OTHER} a task of its own name.",
        )
    stated = {
        *first[rows["role"].map(fold) == "reference"],
        *second[rows[OTHER_ROLE].map(fold) == "reference"],
    }
    return max(
        in_all,
        key=lambda name: (
            name in map(fold, references),
            name in stated,
            role_by_name(name) == "reference" or "baseline" in name,
            (second == name).all(),
        ),
    )
