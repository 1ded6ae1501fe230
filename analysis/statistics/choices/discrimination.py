"""Detection: exact tests against guessing, d′, and how large a difference is ruled out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import interpolate, optimize, special

from analysis.ratings.materials import materials_of
from analysis.ratings.methods import only_method
from analysis.statistics.clustering import Variance, largest, two_way
from analysis.statistics.crossed.model import too_few_to_generalise
from analysis.statistics.crossed.terms import crossed_levels
from analysis.statistics.inference import holm
from analysis.statistics.scores import ALPHA, SOUND
from stimuli.audio import Array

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
    """d′ is 0 at or below chance, and infinite without a mistake."""
    if not 0.5 < share < 1:
        return np.nan if np.isnan(share) else 0.0 if share <= 0.5 else np.inf
    return float(optimize.brentq(lambda d: share_right(d, strategy) - share, 0, 40))


def _bounds(share: float, rounds: float, tail: float) -> tuple[float, float]:
    """Returns Clopper and Pearson's bounds, each of which is passed with the chance `tail`."""
    right, wrong = share * rounds, (1 - share) * rounds
    low = special.betaincinv(right, wrong + 1, tail) if right else 0.0
    return float(low), float(special.betaincinv(right + 1, wrong, 1 - tail) if wrong else 1.0)


def _clustered(errors: Array, groups: Array) -> Variance:
    """Returns the variance of the mean of the rounds, whose differences from it are `errors`."""
    sums = np.bincount(groups, errors)
    variance = (sums**2).sum() / len(errors) ** 2 * len(sums) / (len(sums) - 1)
    return Variance(np.array([variance]), np.array([len(sums) - 1.0]))


def _effective_rounds(rounds: pd.DataFrame, factors: list[str], tail: float) -> float:
    """As many independent rounds would be as informative, after Korn and Graubard (1998)."""
    share, count = rounds["score"].mean(), len(rounds)
    errors = rounds["score"].to_numpy() - share
    codes = [pd.factorize(rounds[factor])[0] for factor in factors]
    ways = [_clustered(errors, groups) for groups in codes]
    if len(ways) == 2:
        ways.append(two_way(ways[0], ways[1], _clustered(errors, crossed_levels(*codes)).value))
    variance, df = np.ravel(largest(*ways)) if ways else (0, 1)
    if variance <= 1e-15:
        return count
    for_few = (special.ndtri(tail) / special.stdtrit(df, tail)) ** 2
    return float(min(count, share * (1 - share) / variance * for_few))


def bounded_mean_limit(shares: Array, tail: float) -> float:
    """An upper limit for the mean of values from 0 to 1 (Learned-Miller and Thomas 2019).

    It assumes no shape, so it holds even if a few items that the sample missed are plainly audible.
    The limit is a quantile of the mean of the values and 1, under uniformly random weights.

    Args:
        shares: One value for each item, or listener, of a random sample.
        tail: The chance that the true mean lies above the limit.
    """
    knots = np.sort(np.r_[shares, 1.0])
    if knots[0] > 1 - 1e-12:
        return 1.0
    # Such a weighted mean has a B-spline as its density.
    below = interpolate.BSpline.basis_element(knots).antiderivative()
    start, whole = below(knots[0]), below(1 - 1e-13) - below(knots[0])
    return float(
        optimize.brentq(lambda x: (below(x) - start) / whole - 1 + tail, knots[0], 1 - 1e-13)
    )


def _figures(rounds: pd.DataFrame, *, is_general: bool = False) -> dict[str, float]:
    """The intervals allow for listeners, if there are several, and in general for materials."""
    factors = ["subject", "material"] if is_general else ["subject"]
    factors = [factor for factor in factors if rounds[factor].nunique() > 1]
    count, right = len(rounds), int(rounds["score"].sum())
    share = right / count
    low, high = _bounds(share, _effective_rounds(rounds, factors, ALPHA / 2), ALPHA / 2)
    limit = _bounds(share, _effective_rounds(rounds, factors, ALPHA), ALPHA)[1]
    if is_general:
        means = [rounds.groupby(factor)["score"].mean().to_numpy() for factor in factors]
        high, limit = (max(bounded_mean_limit(own, t) for own in means) for t in (ALPHA / 2, ALPHA))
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


def _pooled(rounds: pd.DataFrame) -> dict[str, object]:
    listeners, trials = rounds["subject"].nunique(), rounds["trial"].nunique()
    is_general = not too_few_to_generalise(listeners, trials, rounds["material"].nunique())
    general = _figures(rounds, is_general=True) if is_general else {}
    names = ("ci_low", "ci_high", "ruled_out_above", "d_prime_ruled_out_above")
    extent = {
        "role": rounds["role"].iloc[0],
        "n": listeners,
        "trials": trials,
        "ratings": len(rounds),
    }
    return extent | _figures(rounds) | {f"{n}_general": general.get(n, np.nan) for n in names}


def _table(
    ratings: pd.DataFrame, keys: list[str], figures: Callable[[pd.DataFrame], object]
) -> pd.DataFrame:
    """Holm's correction covers each task's rows."""
    rounds = ratings[[*SOUND, "subject", "role", "score"]].assign(material=materials_of(ratings))
    groups = list(rounds.groupby(keys, sort=False))
    table = pd.DataFrame([figures(rounds) for _, rounds in groups])
    table = pd.concat([pd.DataFrame([key for key, _ in groups], columns=keys), table], axis=1)
    for name in ("p", "p_below_chance"):
        table[f"{name}_adjusted"] = table.groupby("task")[name].transform(holm)
    return table.assign(significant=table["p_adjusted"] < ALPHA)


def is_reversed(summary: pd.DataFrame) -> pd.Series:
    return summary["p_below_chance_adjusted"] < ALPHA / 5


def analyse_discrimination(ratings: pd.DataFrame) -> Discrimination:
    """Analyses tasks of detection. Nobody is screened out: that would favour a difference."""
    only_method(ratings, answer="detection")
    summary = _table(ratings, ["task", "condition"], _pooled)
    order = np.lexsort((summary["mean"], pd.factorize(summary["task"])[0]))
    summary = summary.iloc[order].reset_index(drop=True)
    notes = [
        f"In the task {row.task}, {row.condition} is reliably below chance ({row.right} of "
        f"{row.rounds}). Listeners can tell it from the reference, but chose the wrong way: the "
        "test may have asked for a preference, or its answers may be reversed."
        for row in summary[is_reversed(summary)].itertuples()
    ]
    listeners = _table(ratings, ["task", "condition", "subject"], _figures)
    sounds = _table(ratings, ["task", "condition", "trial"], _figures)
    return Discrimination(ratings, summary, listeners, sounds, tuple(notes))
