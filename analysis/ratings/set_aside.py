"""Leaving out the sittings that the experimenter marked as pilots or as excluded."""

from typing import NamedTuple, get_args

import pandas as pd

from analysis.ratings.methods import methods_of
from protocols.record import Mark
from protocols.study.columns import MARK_COLUMNS
from protocols.support.errors import Notify, refuse
from protocols.support.messages import Message


class SetAside(NamedTuple):
    """A sitting, or a listener, that was left out before screening."""

    why: str
    """It is "pilot", "excluded", "constant" or "skipped"."""
    sentence: str
    """It names the listener, so it is not for a paper."""
    methods: set[str]


def without_set_aside(
    table: pd.DataFrame, *, pilots: bool, notify: Notify
) -> tuple[pd.DataFrame, list[SetAside]]:
    """The rest of the table, and the sittings that were left out."""
    own = table.reindex(columns=[*MARK_COLUMNS, "sitting"]).astype(object).fillna("").astype(str)
    marks, reasons = (own[name].str.strip() for name in MARK_COLUMNS)
    marks = marks.str.lower()
    is_ours = {*MARK_COLUMNS, "sitting"} <= set(table)
    if MARK_COLUMNS[0] not in table or not (is_ours or marks.isin(get_args(Mark)).all()):
        return table, []
    is_out = marks.ne("") & ~(marks.eq("pilot") & pilots)
    left_out = []
    out = methods_of(table)[is_out]
    for _, methods in out.groupby([table["subject"], own["sitting"]], sort=False):
        row = methods.index[0]
        verb = "was a pilot" if marks[row] == "pilot" else "was excluded by the experimenter"
        because = f": {reasons[row].rstrip('.')}" if reasons[row] else ""
        why = "pilot" if marks[row] == "pilot" else "excluded"
        left_out.append(SetAside(why, f"{table['subject'][row]} {verb}{because}.", set(methods)))
        notify(f"Left out: {left_out[-1].sentence}")
    has_pilots = marks.eq("pilot").any()
    if is_out.all():
        remedy = Message("To analyse pilots, give {@pilots}.", code="only_pilots")
        raise refuse(
            "Every sitting is marked as a pilot or as excluded.", remedy if has_pilots else ""
        )
    if pilots and has_pilots:
        notify("Pilots are included, as asked. They may have heard other sounds or questions.")
    rest = table[~is_out].drop(columns=list(MARK_COLUMNS), errors="ignore")
    return rest.reset_index(drop=True), left_out
