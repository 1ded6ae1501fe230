"""Letters that show which systems cannot be told apart."""

from collections.abc import Sequence
from string import ascii_letters

import numpy as np
import pandas as pd


def letters(names: Sequence[str], differing: set[tuple[str, str]]) -> list[str]:
    """Two of `names`, which stand best first, share a letter unless they are a differing pair."""
    alike = np.array([[not {(a, b), (b, a)} & differing for b in names] for a in names])
    shown, groups = np.zeros_like(alike), []
    for first, second in zip(*np.nonzero(np.triu(alike)), strict=True):
        if shown[first, second] or (first == second and alike[first].sum() > 1):
            continue
        group = [first, second]
        for other in (*range(first, len(names)), *range(first)):
            if alike[other, group].all():
                group.append(other)
        shown[np.ix_(group, group)] = True
        groups.append(set(group))
    groups.sort(key=sorted)
    few = len(groups) <= len(ascii_letters)
    marks, gap = (ascii_letters, "") if few else (map(str, range(1, len(groups) + 1)), " ")
    marked = list(zip(marks, groups, strict=False))
    return [gap.join(mark for mark, group in marked if n in group) for n in range(len(names))]


def with_letters(summary: pd.DataFrame, comparisons: pd.DataFrame) -> pd.DataFrame:
    """Adds `letters` and `letters_general`, which are empty where nothing was tested."""
    summary = summary.assign(letters="", letters_general="")
    for task, systems in summary[summary["role"] == "system"].groupby("task"):
        pairs = between_systems(comparisons, summary, task)
        for kind in ("", "_general"):
            if pairs[f"p{kind}"].notna().any():
                holding = pairs[pairs[f"significant{kind}"]]
                differing = set(zip(holding["higher"], holding["lower"], strict=True))
                ranked = systems if kind else ranked_on_these_trials(systems)
                summary.loc[ranked.index, f"letters{kind}"] = letters(
                    list(ranked["condition"]), differing
                )
    return summary


def ranked_on_these_trials(rows: pd.DataFrame) -> pd.DataFrame:
    """One task's rows of a summary, best first on these trials alone."""
    if "adjusted_mean_these_trials" not in rows:
        return rows
    return rows.iloc[
        np.argsort(-rows["adjusted_mean_these_trials"].round(9).to_numpy(), kind="stable")
    ]


def between_systems(comparisons: pd.DataFrame, summary: pd.DataFrame, task: str) -> pd.DataFrame:
    names = summary.loc[(summary["task"] == task) & (summary["role"] == "system"), "condition"]
    pairs = comparisons[comparisons["task"] == task]
    return pairs[pairs["higher"].isin(names) & pairs["lower"].isin(names)]
