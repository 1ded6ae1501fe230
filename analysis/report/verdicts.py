"""Findings about pairs, in the same sentences for ratings and for choices."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from analysis.report.document import p_text, signed
from analysis.report.scopes import in_scope
from analysis.statistics.scores import ALPHA
from protocols.support.errors import counted, listing, spoken

GENERAL = "For new listeners and new material"
THESE_TRIALS = "On these trials alone"
FOLDED = "On these trials alone, for comparison"
"""The heading of what a report keeps a click away, since it has the same for new material."""
_MOST_PAIRS = 10
_MOST_RIVALS = 4


@dataclass(frozen=True)
class Finding:
    text: str
    details: tuple[str, ...] = ()


Findings = dict[str, list[Finding]]
"""Findings stand under their headings."""


def pairs_in_view(leader: str, pairs: pd.DataFrame) -> pd.DataFrame:
    """Picks the pairs that get a sentence: all of a few, or the leader's and a few that hold.

    `pairs` are in one scope, and in the order of the ranking.
    """
    tested = pairs[pairs["p"].notna()]
    if len(tested) <= _MOST_PAIRS:
        return tested
    is_own, holds = (tested[["higher", "lower"]] == leader).any(axis=1), tested["significant"]
    rivals, holding = is_own & ~holds, holds & (is_own | (holds.sum() <= _MOST_PAIRS))
    holding = holding if holding.any() else holds
    return tested[
        (rivals & (rivals.cumsum() <= _MOST_RIVALS)) | (holding & (holding.cumsum() <= _MOST_PAIRS))
    ]


def in_rank_order(pairs: pd.DataFrame, ranking: pd.Series) -> pd.DataFrame:
    """Returns the pairs among the conditions of `ranking`, those of its first one first."""
    places = {name: place for place, name in enumerate(ranking)}
    ranks = pairs[["higher", "lower"]].apply(lambda names: names.map(places)).dropna()
    order = pd.DataFrame({"best": ranks.min(axis=1), "worst": ranks.max(axis=1)})
    return pairs.loc[order.sort_values(["best", "worst"]).index]


def pair_findings(
    opening: str,
    ranking: pd.Series,
    comparisons: pd.DataFrame,
    *,
    is_general: bool,
    form: str,
    remark: Callable[[Any], str],
) -> Finding:
    """Returns the verdict on the leader, with a sentence for each pair in view.

    Args:
        opening: What precedes the verdict.
        ranking: The conditions, from the leader down.
        comparisons: All those of the task, which the correction covers.
        is_general: Whether the scope is new material.
        form: The format of a difference.
        remark: Further sentences on a pair, or "".
    """
    comparisons, leader = in_scope(comparisons, is_general), ranking.iloc[0]
    pairs, tests = in_rank_order(comparisons, ranking), int(comparisons["p"].count())
    named = pairs_in_view(leader, pairs)
    details = [f"{_sentence(row, form, tests)} {remark(row)}".strip() for row in named.itertuples()]
    if more := pairs["significant"].sum() - named["significant"].sum():
        rest = counted(more, "more difference")
        details.append(f"The table of comparisons has {rest} with a corrected p under {ALPHA}.")
    if (~named["significant"] & (named["ci_low"] > 0) & (named["p"] < ALPHA)).any():
        details.append(
            f"An interval can exclude 0 although the difference does not hold, since only p is "
            f"corrected for the task's {tests:,} pairs."
        )
    return Finding(f"{opening} {_verdict(leader, pairs, is_general)}".strip(), tuple(details))


def _sentence(pair: Any, form: str, tests: int) -> str:
    size, low, high = (signed(x, form) for x in (pair.difference, pair.ci_low, pair.ci_high))
    p = ("corrected " if tests > 1 else "") + p_text(pair.p_adjusted)
    evidence = f"{size} (95 % interval {low} to {high}; {p})"
    if pair.ci_low == pair.ci_high == 0:
        return f"{pair.higher} and {pair.lower} got the same scores throughout."
    if pair.ci_low == pair.ci_high:
        line = f"{pair.higher} is above {pair.lower} by exactly {size} throughout."
        limit = "" if pair.significant else ", and has too few listeners or trials to confirm it"
        return f"{line} With no spread, only the sign test applies ({p}){limit}."
    if pair.significant:
        return f"{pair.higher} is above {pair.lower} by {evidence}."
    return f"{pair.higher} is not shown to differ from {pair.lower}: it leads by {evidence}."


def _verdict(leader: str, pairs: pd.DataFrame, is_general: bool) -> str:
    tested = pairs[pairs["p"].notna()]
    if tested.empty:
        return "No difference could be tested." if len(pairs) else ""
    own = tested[(tested["higher"] == leader) | (tested["lower"] == leader)]
    others = own["lower"].where(own["higher"] == leader, own["higher"])
    above = others[own["significant"] & (own["lower"] == leader)]
    rivals = others[~own["significant"]]
    lacking = "listeners or trials" if is_general else "listeners"
    if own.empty:
        line = f"{leader} had too few {lacking} for a test"
    elif len(above):
        line = f"Yet by their own comparison, {leader} is below {listing(above, most=4)}"
    elif len(rivals):
        named = spoken(rivals) if len(rivals) <= 5 else listing(rivals, most=4)
        line = f"{leader} cannot be told apart from {named}"
    else:
        beats_all = len(own) > 1 and len(own) == pairs[["higher", "lower"]].stack().nunique() - 1
        rest = "every other system" if beats_all else listing(others, most=5)
        line = (
            f"{leader} is reliably above {rest}"
            if is_general
            else f"{leader} is above {rest} on these trials"
        )
    if len(pairs) > 1:
        line += f"; {tested['significant'].sum()} of {len(tested)} differences between systems hold"
    if untested := len(pairs) - len(tested):
        line += f". {counted(untested, 'pair')} had too few {lacking} for a test"
    return f"{line}."
