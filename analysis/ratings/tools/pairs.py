"""webMUSHRA's pages that set one system against the reference: paired comparisons and BS.1116."""

import pandas as pd

from analysis.ratings.methods import METHOD
from analysis.ratings.source import Source
from analysis.tables import numbers
from protocols.methods import METHODS
from protocols.support.errors import counted, listing
from protocols.support.files import fold

KINDS = {"paired_comparison": "abx", "bs1116": "bs1116"}
_ANSWERS = {"correct": 1.0, "incorrect": 0.0}
_NO_ANSWER = ("undecided", "unknown", "")


def with_scores(
    table: pd.DataFrame, kind: str, columns: list[str], mapping: dict[str, str], source: Source
) -> pd.DataFrame:
    """`columns` hold the answer, or the system's and the reference's grade. `mapping` changes."""
    read = _choices if kind == "paired_comparison" else _grades
    scores, name = read(table[columns], source), METHODS[KINDS[kind]].task_name
    scored = table.drop(columns=columns).assign(**scores, **{METHOD: KINDS[kind]})
    scored["(the page type)"] = scored[mapping["task"]] + f": {name}" if "task" in mapping else name
    mapping |= {"score": next(iter(scores)), "task": "(the page type)"}
    return scored


def _choices(cells: pd.DataFrame, source: Source) -> dict[str, pd.Series]:
    answers = cells.iloc[:, 0].map(fold)
    if len(odd := answers[~answers.isin([*_ANSWERS, *_NO_ANSWER])]):
        cause = f"{odd.iloc[0]!r} is not an answer of a paired comparison."
        remedy = f"Use {listing([*_ANSWERS, *_NO_ANSWER[:2]])}."
        raise source.refuse(cause, remedy, f"line {odd.index[0]}")
    source.tell("its paired comparisons are analysed as ABX; right means choosing the reference.")
    if undecided := int(answers.isin(_NO_ANSWER).sum()):
        source.tell(f"{counted(undecided, 'answer')} of undecided or unknown are not scored.")
    return {"(the answer)": answers.map(_ANSWERS).astype(float)}


def _grades(cells: pd.DataFrame, source: Source) -> dict[str, pd.Series]:
    own, hidden = (numbers(cells[column], source.path) for column in cells)
    for grades in (own, hidden):
        if len(odd := grades[(grades < 1) | (grades > 5)]):
            cause = f"The grade {odd.iloc[0]:g} is outside 1 to 5."
            raise source.refuse(cause, "Correct it.", f"line {odd.index[0]}")
    if unruly := int(((own < 5) & (hidden < 5)).sum()):
        source.tell(f"on {counted(unruly, 'page')}, neither grade is 5. Their differences count.")
    return {
        "(the difference grade)": (own - hidden).round(9),
        "grade": own,
        "reference_grade": hidden,
    }
