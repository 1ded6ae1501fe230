"""Leaving out the sittings that do not count, as the ratings table marks them."""

from typing import NamedTuple, get_args

import pandas as pd

from analysis.ratings.methods import methods_of
from protocols.results.outcomes import SetAsideAs
from protocols.study.columns import MARK_COLUMNS
from protocols.support.errors import Notify, counted, listing, refuse
from protocols.support.messages import Message

_VERBS = {
    "pilot": "was a pilot",
    "excluded": "was excluded by the experimenter",
    "failed checks": "failed the attention checks",
    "unfinished": "did not finish",
}
# A crowd has hundreds of these, so they share a line.
_IN_ONE_LINE = ("failed checks", "unfinished")


class SetAside(NamedTuple):
    """A sitting, or a listener, that was left out before screening."""

    why: str
    """It is "pilot", "excluded", "failed checks", "unfinished", "constant" or "skipped"."""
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
    if MARK_COLUMNS[0] not in table or not (is_ours or marks.isin(get_args(SetAsideAs)).all()):
        return table, []
    is_out = marks.ne("") & ~(marks.eq("pilot") & pilots)
    left_out, crowds = [], {why: list[str]() for why in _IN_ONE_LINE}
    out = methods_of(table)[is_out]
    for _, methods in out.groupby([table["subject"], own["sitting"]], sort=False):
        row = methods.index[0]
        why, subject = marks[row] if marks[row] in _VERBS else "excluded", table["subject"][row]
        because = f": {reasons[row].rstrip('.')}" if reasons[row] else ""
        left_out.append(SetAside(why, f"{subject} {_VERBS[why]}{because}.", set(methods)))
        if why in crowds:
            crowds[why].append(str(subject))
        else:
            notify(f"Left out: {left_out[-1].sentence}")
    for why, names in crowds.items():
        if names:
            notify(f"Left out: {counted(len(names), 'listener')} {_VERBS[why]}: {listing(names)}.")
    has_pilots = marks.eq("pilot").any()
    if is_out.all():
        remedy = Message("To analyse pilots, give {@pilots}.", code="only_pilots")
        cause = "Every sitting is marked as a pilot or as excluded."
        if any(crowds.values()):
            cause = "No listener has been approved yet, and only their ratings count."
        raise refuse(cause, remedy if has_pilots else "")
    if pilots and has_pilots:
        notify("Pilots are included, as asked. They may have heard other sounds or questions.")
    rest = table[~is_out].drop(columns=list(MARK_COLUMNS), errors="ignore")
    return rest.reset_index(drop=True), left_out
