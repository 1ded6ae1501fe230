"""The scale of each rating: as given, as its file states, or as the scores suggest."""

import numpy as np
import pandas as pd

from analysis.ratings.methods import fixed_scales
from analysis.ratings.options import ReadOptions
from analysis.tables import as_numbers
from protocols.support.errors import Notify, counted, listing, refuse, spoken
from protocols.support.files import fold
from protocols.support.messages import Message, option, sentences

_USUAL_SCALES = ((0, 1), (1, 5), (0, 5), (1, 7), (0, 10), (0, 100))
_SHORT_TOP = 10
_ENOUGH_SCORES = 12
_NO_ANSWER = {77, 88, 97, 98, 99}
SCALE_ENDS = ["scale_min", "scale_max"]


def with_scales(table: pd.DataFrame, options: ReadOptions, notify: Notify) -> pd.DataFrame:
    """Each task ends up on one scale."""
    for column, end in zip(SCALE_ENDS, options.scale or (None, None), strict=True):
        stated = as_numbers(table[column].fillna(""))[0] if column in table else np.nan
        table[column] = stated if end is None else float(end)
    tasks = list(table["task"].unique())
    for name, scale in options.task_scales.items():
        if not (meant := [task for task in tasks if fold(task) == fold(name)]):
            remedy = f"Try: {listing(tasks)}."
            raise refuse(f"There is no task {name!r}.", remedy, place=option("task_scales"))
        table.loc[table["task"].isin(meant), SCALE_ENDS] = scale
    if len(fixed := fixed_scales(table)):
        table.loc[fixed.index, SCALE_ENDS] = np.array(fixed.tolist(), float)
    if (unknown := table[SCALE_ENDS].isna().any(axis=1)).any():
        _guess(table, table[unknown], notify)
    outside = table[~table["score"].between(table["scale_min"], table["scale_max"])]
    if len(outside):
        row = outside.iloc[0]
        remedy = Message("Correct the file, or give the scale as {@scale:MIN,MAX}.")
        if outside.index[0] in fixed.index:
            remedy = "Its method fixes that scale, so recode the scores."
        raise refuse(
            f"{counted(len(outside), 'score')} outside {row.scale_min:g} to {row.scale_max:g}, "
            f"first {row.score:g} by {row.subject} for {row.trial}/{row.condition}.",
            remedy,
        )
    for task, rows in table.groupby("task", sort=False):
        if len(scales := rows[SCALE_ENDS].drop_duplicates()) > 1:
            named = spoken(f"{low:g} to {high:g}" for low, high in scales.to_numpy())
            notify(f"The task {task} was rated on {named}. All its scores were put on 0 to 100.")
            shares = (rows["score"] - rows["scale_min"]) / (rows["scale_max"] - rows["scale_min"])
            table["score"] = table["score"].mask(table["task"] == task, (100 * shares).round(10))
            table.loc[rows.index, SCALE_ENDS] = (0, 100)
    return table


def _smallest_scale(scores: pd.Series) -> tuple[int, int]:
    low, high = scores.min(), scores.max()
    if low == high == 1:
        return _USUAL_SCALES[1]
    return next((s for s in _USUAL_SCALES if s[0] <= low and high <= s[1]), (0, 100))


def _check_for_slips(rows: pd.DataFrame) -> None:
    """One 44 among scores of 1 to 5 must not make the scale 0 to 100."""
    high = rows[rows["score"] > _SHORT_TOP]
    is_a_code = set(high["score"]) <= _NO_ANSWER and len(high) < len(rows) / 2
    is_rare = len(high) <= max(1, len(rows) // 50)
    if len(rows) >= _ENOUGH_SCORES and len(high) and (is_a_code or is_rare):
        row = high.iloc[0]
        raise refuse(
            f"{counted(len(high), 'score')} of {len(rows):,} above {_SHORT_TOP}, first "
            f"{row.score:g} by {row.subject} for {row.trial}/{row.condition}. That looks like a "
            "slip, or a code for no answer.",
            Message("Correct or empty the cell, or give the scale as {@scale:MIN,MAX}."),
        )


def _guess(table: pd.DataFrame, unknown: pd.DataFrame, notify: Notify) -> None:
    """Tasks and files share a scale, unless one stays far below it or has its own top."""
    keys = ["task", "source"] if "source" in table and table["source"].notna().all() else ["task"]
    guesses: dict[tuple[int, int], list[str]] = {}
    while len(unknown):
        top, sharing = _smallest_scale(unknown["score"])[1], []
        for _, rows in unknown.groupby(keys, sort=False):
            own_top = _smallest_scale(rows["score"])[1]
            references = rows.loc[rows["role"] == "reference", "score"]
            is_apart = 2 * own_top <= top or (len(references) and references.median() == own_top)
            if own_top == top or not is_apart:
                sharing.append(rows)
        rows = pd.concat(sharing)
        _check_for_slips(rows)
        table.loc[rows.index, SCALE_ENDS] = scale = _smallest_scale(rows["score"])
        guesses[scale], unknown = list(rows["task"].unique()), unknown.drop(rows.index)
    if len(guesses) > 1:
        named = (f"{low} to {high} for {spoken(tasks)}" for (low, high), tasks in guesses.items())
        remedy = Message("If not, give {@task_scales:TASK=MIN,MAX}.")
        notify(sentences(f"The scale seems to be {'; '.join(named)}.", remedy))
    elif scale != (0, 100):
        remedy = Message("If not, give {@scale}.")
        notify(sentences(f"The scale seems to be {scale[0]} to {scale[1]}.", remedy))
