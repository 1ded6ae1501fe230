"""What links the rounds of a study that gained systems while it ran."""

import pandas as pd

from analysis.ratings.methods import both_ways, rows_with
from analysis.ratings.rounds import rounds_of
from analysis.report.document import signed
from analysis.report.rating_text import decimals
from analysis.report.verdicts import Finding
from protocols.support.errors import counted, listing, spoken

ROUNDS = "Systems that were added later"


def round_findings(answers: pd.DataFrame) -> list[Finding]:
    """A sentence or two for each round but the first, from the answers of one method."""
    answers = answers.assign(_round=rounds_of(answers))
    is_choice = rows_with(answers, is_choice=True).any()
    answers = both_ways(answers) if rows_with(answers, holds="pair").all() else answers
    systems, lines = answers[answers["role"] == "system"], []
    for number in sorted(systems["_round"].unique())[1:]:
        before, own = systems[systems["_round"] < number], systems[systems["_round"] == number]
        links = own[own["condition"].isin(before["condition"])]
        if not len(new := own["condition"].drop_duplicates().drop(links.index, errors="ignore")):
            continue
        listeners = counted(own["subject"].nunique(), "listener")
        earlier = counted(before["subject"].nunique(), "listener")
        line = f"{spoken(new)} joined the study after {earlier}."
        if links.empty:
            line += (
                f" The next {listeners} heard no earlier system, so nothing links the two rounds: "
                "any difference between them may be one of listeners."
            )
        else:
            line += (
                f" The next {listeners} also gave {counted(len(links), 'answer')} on "
                f"{listing(links['condition'].unique())}, which link the two rounds."
            )
            line += "" if is_choice else _shifts(before, links)
        lines.append(Finding(line))
    return lines


def _shifts(before: pd.DataFrame, links: pd.DataFrame) -> str:
    """How much higher the later listeners rated the very same sounds."""
    keys = ["task", "trial", "condition"]
    later, earlier = (own.groupby(keys)["score"].mean() for own in (links, before))
    if (shifts := (later - earlier).dropna().groupby("task").mean()).empty:
        return ""
    form = "+" + decimals(links)
    named = [
        signed(x, form) + (f" in {task}" if len(shifts) > 1 else "") for task, x in shifts.items()
    ]
    return (
        f" On the same sounds, their scores differ from the earlier ones by {spoken(named)}. The "
        "adjusted means and the comparisons allow for that, and plain means do not."
    )
