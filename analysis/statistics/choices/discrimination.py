"""ABX: exact tests against guessing, d′, and how large a difference is ruled out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from analysis.ratings.methods import method_of
from analysis.statistics.crossed.model import MIN_TRIALS
from analysis.statistics.scores import ALPHA, SOUND

__all__ = ["Discrimination", "analyse_discrimination"]

# What divides d′ in the second factor (Macmillan and Creelman, Detection Theory).
INDEPENDENT, DIFFERENCING = 2.0, 6**0.5


@dataclass(frozen=True)
class Discrimination:
    """docs/methods.md describes the tables."""

    ratings: pd.DataFrame
    summary: pd.DataFrame
    listeners: pd.DataFrame
    sounds: pd.DataFrame
    notes: tuple[str, ...] = ()


def share_right(d_prime: float, strategy: float = INDEPENDENT) -> float:
    first, second = special.ndtr([d_prime / 2**0.5, d_prime / strategy])
    return float(first * second + (1 - first) * (1 - second))


def d_prime(share: float, strategy: float = INDEPENDENT) -> float:
    """0 at or below chance, and infinite without a mistake."""
    if not 0.5 < share < 1:
        return np.nan if np.isnan(share) else 0.0 if share <= 0.5 else np.inf
    return float(optimize.brentq(lambda d: share_right(d, strategy) - share, 0, 40))


def _bounds(share: float, rounds: float, tail: float) -> tuple[float, float]:
    """Clopper and Pearson's, each of which is passed with the chance `tail`."""
    right, wrong = share * rounds, (1 - share) * rounds
    low = special.betaincinv(right, wrong + 1, tail) if right else 0.0
    return float(low), float(special.betaincinv(right + 1, wrong, 1 - tail) if wrong else 1.0)


def _effective_rounds(rounds: pd.DataFrame, factors: list[str], tail: float) -> float:
    """As many independent rounds would be as informative, after Korn and Graubard (1998)."""
    share, count = rounds["score"].mean(), len(rounds)
    errors = rounds["score"].to_numpy() - share
    codes = {factor: pd.factorize(rounds[factor])[0] for factor in factors}

    def variance(*keys: str) -> tuple[float, float]:
        joined = codes[keys[0]] * count + codes[keys[-1]]
        sums = np.bincount(np.unique(joined, return_inverse=True)[1], errors)
        return (sums**2).sum() / count**2 * len(sums) / (len(sums) - 1), len(sums) - 1

    ways = [variance(factor) for factor in factors]
    if len(ways) == 2:
        (first, first_df), (second, second_df) = ways
        if (both := first + second - variance(*factors)[0]) > 0:
            df = both**2 / (first**2 / first_df + second**2 / second_df)
            ways.append((both, max(df, min(first_df, second_df))))
    worth = [
        share * (1 - share) / spread * (special.ndtri(tail) / special.stdtrit(df, tail)) ** 2
        for spread, df in ways
        if spread > 1e-15
    ]
    return float(min([count, *worth]))


def _with_the_unmet(share: float, sampled: int, tail: float) -> float:
    """A sample misses so large a part of all items, or listeners, with the chance `tail`.

    That part could be plainly audible, however well the sample agrees.
    """
    return share + (1 - tail ** (1 / sampled)) * (1 - share)


def _figures(rounds: pd.DataFrame, factors: list[str]) -> dict[str, float]:
    """The intervals allow for the `factors`."""
    count, right = len(rounds), int(rounds["score"].sum())
    share = right / count
    low, high = _bounds(share, _effective_rounds(rounds, factors, ALPHA / 2), ALPHA / 2)
    limit = _bounds(share, _effective_rounds(rounds, factors, ALPHA), ALPHA)[1]
    if len(factors) == 2:
        fewest = int(rounds[factors].nunique().min())
        high = max(high, _with_the_unmet(share, fewest, ALPHA / 2))
        limit = max(limit, _with_the_unmet(share, fewest, ALPHA))
    return {
        "rounds": count,
        "right": right,
        "mean": share,
        "ci_low": low,
        "ci_high": high,
        "p": special.bdtr(count - right, count, 0.5),
        "p_below_chance": special.bdtr(right, count, 0.5),
        "d_prime": d_prime(share),
        "d_prime_differencing": d_prime(share, DIFFERENCING),
        "ruled_out_above": limit,
        "d_prime_ruled_out_above": d_prime(limit),
    }


def _varying(rounds: pd.DataFrame, *factors: str) -> list[str]:
    return [factor for factor in factors if rounds[factor].nunique() > 1]


def _pooled(rounds: pd.DataFrame) -> dict[str, object]:
    listeners, trials = rounds["subject"].nunique(), rounds["trial"].nunique()
    own = _figures(rounds, _varying(rounds, "subject"))
    is_general = listeners > 1 and trials >= MIN_TRIALS
    general = _figures(rounds, ["subject", "trial"]) if is_general else {}
    names = ("ci_low", "ci_high", "ruled_out_above", "d_prime_ruled_out_above")
    extent = {"role": rounds["role"].iloc[0], "n": listeners, "trials": trials}
    return {**extent, **own, **{f"{name}_general": general.get(name, np.nan) for name in names}}


def _holm(p: pd.Series) -> pd.Series:
    """statsmodels' runs the garbage collector at every call, which takes most of a second."""
    ordered = p.sort_values()
    return (ordered * np.arange(len(p), 0, -1)).cummax().clip(upper=1).reindex(p.index)


def _table(
    ratings: pd.DataFrame, keys: list[str], figures: Callable[[pd.DataFrame], object]
) -> pd.DataFrame:
    """Holm's correction covers each task's rows."""
    groups = list(ratings[[*SOUND, "subject", "role", "score"]].groupby(keys, sort=False))
    table = pd.DataFrame([figures(rounds) for _, rounds in groups])
    table = pd.concat([pd.DataFrame([key for key, _ in groups], columns=keys), table], axis=1)
    for name in ("p", "p_below_chance"):
        table[f"{name}_adjusted"] = table.groupby("task")[name].transform(_holm)
    return table.assign(significant=table["p_adjusted"] < ALPHA)


def is_reversed(summary: pd.DataFrame) -> pd.Series:
    return summary["p_below_chance_adjusted"] < ALPHA / 5


def analyse_discrimination(ratings: pd.DataFrame) -> Discrimination:
    """Of the rounds of ABX tasks. Nobody is screened out: that would favour a difference."""
    method_of(ratings, "abx")
    summary = _table(ratings, ["task", "condition"], _pooled)
    order = np.lexsort((summary["mean"], pd.factorize(summary["task"])[0]))
    summary = summary.iloc[order].reset_index(drop=True)
    notes = [
        f"In the task {row.task}, {row.condition} is reliably below chance ({row.right} of "
        f"{row.rounds}). Listeners can tell it from the reference, but chose the wrong way: the "
        "test may have asked for a preference, or its answers may be reversed."
        for row in summary[is_reversed(summary)].itertuples()
    ]
    return Discrimination(
        ratings,
        summary,
        _table(ratings, ["task", "condition", "subject"], lambda own: _figures(own, [])),
        _table(
            ratings,
            ["task", "condition", "trial"],
            lambda own: _figures(own, _varying(own, "subject")),
        ),
        tuple(notes),
    )
