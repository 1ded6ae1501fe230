"""Leaving out the sittings that the experimenter marked as pilots or as excluded."""

import pandas as pd

from protocols.study.columns import MARK_COLUMNS
from protocols.support.errors import Notify, refuse


def without_set_aside(
    table: pd.DataFrame, *, pilots: bool, notify: Notify
) -> tuple[pd.DataFrame, list[str]]:
    """The rest of the table, and a sentence on each sitting that was left out."""
    if not {*MARK_COLUMNS, "sitting"} <= set(table):
        return table, []
    marks, reasons = (table[name].fillna("").astype(str).str.strip() for name in MARK_COLUMNS)
    marks = marks.str.lower()
    is_out = marks.ne("") & ~(marks.eq("pilot") & pilots)
    sentences = []
    for row in table[is_out].drop_duplicates(["subject", "sitting"]).index:
        verb = "was a pilot" if marks[row] == "pilot" else "was excluded by the experimenter"
        because = f": {reasons[row].rstrip('.')}" * bool(reasons[row])
        sentences.append(f"{table['subject'][row]} {verb}{because}.")
        notify(f"Left out: {sentences[-1]}")
    if is_out.all():
        remedy = "To analyse pilots, give --pilots." * bool(marks.eq("pilot").any())
        raise refuse("Every sitting is marked as a pilot or as excluded.", remedy)
    if pilots and marks.eq("pilot").any():
        notify("Pilots are included, as asked. They may have heard other sounds or questions.")
    return table[~is_out].drop(columns=list(MARK_COLUMNS)).reset_index(drop=True), sentences
