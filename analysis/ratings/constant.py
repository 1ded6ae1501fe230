"""Listeners who give every sound the same answer."""

import pandas as pd

from analysis.ratings.methods import methods_of, rows_with
from analysis.ratings.set_aside import SetAside
from protocols.support.errors import Notify, refuse

_FEWEST_RATINGS = 4
_FEWEST_CHOICES = 10
"""Fewer answers are often all the same by chance."""


def gave_one_answer(ratings: pd.DataFrame) -> pd.Series:
    """By listener, for the answers of one method."""
    own = ratings.groupby("subject", sort=False)["score"].agg(["nunique", "size", "first"])
    fewest = _FEWEST_CHOICES if rows_with(ratings, is_choice=True).all() else _FEWEST_RATINGS
    # A difference of 0 throughout is the honest answer of one who hears none.
    is_honest = rows_with(ratings, answer="difference").all() & (own["first"] == 0)
    return (own["nunique"] == 1) & (own["size"] >= fewest) & ~is_honest


def without_constant_listeners(
    table: pd.DataFrame, notify: Notify
) -> tuple[pd.DataFrame, list[SetAside]]:
    """The rest of the table, and the listeners who were left out.

    Tests of detection keep everybody: one score there means that every answer was right.
    """
    methods, left_out = methods_of(table), []
    is_out = pd.Series(False, table.index)
    can_idle = ~rows_with(table, answer="detection")
    for method, rows in table[can_idle].groupby(methods[can_idle], sort=False):
        idle = gave_one_answer(rows).pipe(lambda flags: flags.index[flags])
        is_out |= (methods == method) & table["subject"].isin(idle)
        left_out += [
            SetAside("constant", f"{name} gave one answer throughout.", {str(method)})
            for name in idle
        ]
    if is_out.all():
        raise refuse("Every listener gave one answer throughout.", "Check the column of scores.")
    for listener in left_out:
        notify(f"Left out: {listener.sentence}")
    if not left_out:
        notify(
            f"Nobody is left out for giving one answer throughout. That takes {_FEWEST_RATINGS} "
            f"ratings or {_FEWEST_CHOICES} preferences, and does not apply to tests of detection."
        )
    return table[~is_out].reset_index(drop=True), left_out
